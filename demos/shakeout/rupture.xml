<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<simpleFaultRupture>
  <magnitude>7.8</magnitude>
  <rake>180</rake>
  <hypocenter lon="-115.7523" lat="33.3781" depth="7.6"/>
  <simpleFaultGeometry>
    <gml:LineString><gml:posList>-115.71 33.35 -118.51 34.70</gml:posList></gml:LineString>
    <!-- Not 90: the engine moves a vertical fault's hypocentre to its middle. -->
    <dip>85</dip>
    <upperSeismoDepth>0</upperSeismoDepth>
    <lowerSeismoDepth>14</lowerSeismoDepth>
  </simpleFaultGeometry>
</simpleFaultRupture>
</nrml>
