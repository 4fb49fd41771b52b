<?xml version='1.0' encoding='utf-8'?>
<measurement>
  <recording>
    <start_date>2020-06-01</start_date>
    <start_time>09:00:00</start_time>
    <output>
      <ATSWriter>
        <configuration>
          <channel id="0">
            <pos_x1>-34.2352</pos_x1>
            <pos_y1>-7.2769</pos_y1>
            <pos_z1>0.0</pos_z1>
            <pos_x2>34.2352</pos_x2>
            <pos_y2>7.2769</pos_y2>
            <pos_z2>0.0</pos_z2>
            <ats_data_file>999_V01_C00_R001_TEx_BL_128H.ats</ats_data_file>
          </channel>
          <channel id="1">
            <pos_x1>10.3956</pos_x1>
            <pos_y1>-48.9074</pos_y1>
            <pos_z1>0.0</pos_z1>
            <pos_x2>-10.3956</pos_x2>
            <pos_y2>48.9074</pos_y2>
            <pos_z2>0.0</pos_z2>
            <ats_data_file>999_V01_C01_R001_TEy_BL_128H.ats</ats_data_file>
          </channel>
          <channel id="2">
            <pos_x1>0.0</pos_x1>
            <pos_y1>0.0</pos_y1>
            <pos_z1>0.0</pos_z1>
            <pos_x2>0.0</pos_x2>
            <pos_y2>0.0</pos_y2>
            <pos_z2>0.0</pos_z2>
            <ats_data_file>999_V01_C02_R001_THx_BL_128H.ats</ats_data_file>
          </channel>
          <channel id="3">
            <pos_x1>0.0</pos_x1>
            <pos_y1>0.0</pos_y1>
            <pos_z1>0.0</pos_z1>
            <pos_x2>0.0</pos_x2>
            <pos_y2>0.0</pos_y2>
            <pos_z2>0.0</pos_z2>
            <ats_data_file>999_V01_C03_R001_THy_BL_128H.ats</ats_data_file>
          </channel>
          <channel id="4">
            <pos_x1>0.0</pos_x1>
            <pos_y1>0.0</pos_y1>
            <pos_z1>0.0</pos_z1>
            <pos_x2>0.0</pos_x2>
            <pos_y2>0.0</pos_y2>
            <pos_z2>0.0</pos_z2>
            <ats_data_file>999_V01_C04_R001_THz_BL_128H.ats</ats_data_file>
          </channel>
        </configuration>
      </ATSWriter>
    </output>
  </recording>
  <calibration_sensors />
</measurement>