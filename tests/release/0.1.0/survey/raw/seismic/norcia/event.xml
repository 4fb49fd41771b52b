<?xml version='1.0' encoding='utf-8'?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
  <eventParameters publicID="smi:local/20161030T064018">
    <event publicID="smi:local/20161030T064018/event">
      <comment id="smi:local/20161030T064018/comment">
        <text>norcia-2016: Synthetic data, simulated by toolkit demo. The station positions are nominal: they lie near the namesake places, and are not surveyed.</text>
      </comment>
      <origin publicID="smi:local/20161030T064018/origin">
        <time>
          <value>2016-10-30T06:40:18.000000Z</value>
        </time>
        <latitude>
          <value>42.83</value>
        </latitude>
        <longitude>
          <value>13.11</value>
        </longitude>
      </origin>
      <magnitude publicID="smi:local/20161030T064018/magnitude">
        <mag>
          <value>6.5</value>
        </mag>
        <type>Mw</type>
      </magnitude>
    </event>
  </eventParameters>
</q:quakeml>
