<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>toolkit demo</Source>
  <Module></Module>
  <ModuleURI></ModuleURI>
  <Created>2000-01-01T00:00:00.000000Z</Created>
  <Network code="XX">
    <Description>Synthetic data, simulated by toolkit demo. The station positions are nominal: they lie near the namesake places, and are not surveyed.</Description>
    <Station code="BOZC" startDate="2000-01-01T00:00:00.000000Z">
      <Comment>
        <Value>Synthetic data, simulated by toolkit demo. The station positions are nominal: they lie near the namesake places, and are not surveyed.</Value>
      </Comment>
      <Latitude unit="DEGREES">39.84</Latitude>
      <Longitude unit="DEGREES">26.05</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="LHZ" startDate="2000-01-01T00:00:00.000000Z" locationCode="">
        <Latitude unit="DEGREES">39.84</Latitude>
        <Longitude unit="DEGREES">26.05</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate>1.0</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>599999998.5532408</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M/S</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.03702402448465304</Real>
                <Imaginary>0.03702402448465305</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.03702402448465304</Real>
                <Imaginary>-0.03702402448465305</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>600000000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="STEP" startDate="2000-01-01T00:00:00.000000Z">
      <Comment>
        <Value>Synthetic data, simulated by toolkit demo. The station positions are nominal: they lie near the namesake places, and are not surveyed.</Value>
      </Comment>
      <Latitude unit="DEGREES">39.38</Latitude>
      <Longitude unit="DEGREES">27.7</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="LHZ" startDate="2000-01-01T00:00:00.000000Z" locationCode="">
        <Latitude unit="DEGREES">39.38</Latitude>
        <Longitude unit="DEGREES">27.7</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate>1.0</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>1199996250.017578</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M/S</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.22214414690791828</Real>
                <Imaginary>0.2221441469079183</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.22214414690791828</Real>
                <Imaginary>-0.2221441469079183</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1200000000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="DEMI" startDate="2000-01-01T00:00:00.000000Z">
      <Comment>
        <Value>Synthetic data, simulated by toolkit demo. The station positions are nominal: they lie near the namesake places, and are not surveyed.</Value>
      </Comment>
      <Latitude unit="DEGREES">39.04</Latitude>
      <Longitude unit="DEGREES">28.7</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="LHZ" startDate="2000-01-01T00:00:00.000000Z" locationCode="">
        <Latitude unit="DEGREES">39.04</Latitude>
        <Longitude unit="DEGREES">28.7</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate>1.0</SampleRate>
        <Response>
          <InstrumentSensitivity>
            <Value>299999998.50000006</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M/S</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.044428829381583664</Real>
                <Imaginary>0.04442882938158367</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.044428829381583664</Real>
                <Imaginary>-0.04442882938158367</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>300000000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
