<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="tutorial">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <areaSource id="background" name="Background zone" tectonicRegion="Active Shallow Crust">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>-0.45 -0.3 0.15 -0.35 0.3 0.1 0.05 0.35 -0.4 0.25</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0</upperSeismoDepth>
      <lowerSeismoDepth>20</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>PointMSR</magScaleRel>
    <ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.5" bValue="0.9" minMag="5" maxMag="7"/>
    <nodalPlaneDist>
      <nodalPlane probability="1" strike="0" dip="50" rake="90"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
  </areaSource>
  <simpleFaultSource id="east" name="East fault" tectonicRegion="Active Shallow Crust">
    <simpleFaultGeometry>
      <gml:LineString><gml:posList>0.7 -0.3 0.85 0.3</gml:posList></gml:LineString>
      <dip>80</dip>
      <upperSeismoDepth>0</upperSeismoDepth>
      <lowerSeismoDepth>15</lowerSeismoDepth>
    </simpleFaultGeometry>
    <magScaleRel>WC1994</magScaleRel>
    <ruptAspectRatio>2</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.8" bValue="0.9" minMag="6.5" maxMag="7.25"/>
    <rake>0</rake>
  </simpleFaultSource>
</sourceGroup>
</sourceModel>
</nrml>
