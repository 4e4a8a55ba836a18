<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="model" investigation_time="1.0">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <areaSource id="zone" name="zone" tectonicRegion="Active Shallow Crust">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>0.00000 0.44966 0.07808 0.44283 0.15379 0.42254 0.22483 0.38942 0.28904 0.34446 0.34446 0.28904 0.38942 0.22483 0.42254 0.15379 0.44283 0.07808 0.44966 0.00000 0.44283 -0.07808 0.42254 -0.15379 0.38942 -0.22483 0.34446 -0.28904 0.28904 -0.34446 0.22483 -0.38942 0.15379 -0.42254 0.07808 -0.44283 0.00000 -0.44966 -0.07808 -0.44283 -0.15379 -0.42254 -0.22483 -0.38942 -0.28904 -0.34446 -0.34446 -0.28904 -0.38942 -0.22483 -0.42254 -0.15379 -0.44283 -0.07808 -0.44966 -0.00000 -0.44283 0.07808 -0.42254 0.15379 -0.38942 0.22483 -0.34446 0.28904 -0.28904 0.34446 -0.22483 0.38942 -0.15379 0.42254 -0.07808 0.44283</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0.0</upperSeismoDepth>
      <lowerSeismoDepth>20.0</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>PointMSR</magScaleRel>
    <ruptAspectRatio>1.0</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="4.201419" bValue="0.9" minMag="5" maxMag="7.5"/>
    <nodalPlaneDist>
      <nodalPlane probability="1.0" dip="40" strike="0" rake="90"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1.0" depth="10.0"/></hypoDepthDist>
  </areaSource>
  <simpleFaultSource id="fault" name="fault" tectonicRegion="Active Shallow Crust">
    <simpleFaultGeometry>
      <gml:LineString>
        <gml:posList>0.53959 -0.26980 0.62952 0.26980</gml:posList>
      </gml:LineString>
      <dip>50</dip>
      <upperSeismoDepth>0</upperSeismoDepth>
      <lowerSeismoDepth>15</lowerSeismoDepth>
    </simpleFaultGeometry>
    <magScaleRel>WC1994</magScaleRel>
    <ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="4.0" bValue="0.9" minMag="6.4" maxMag="7.2"/>
    <rake>90</rake>
  </simpleFaultSource>
</sourceGroup>
</sourceModel>
</nrml>
