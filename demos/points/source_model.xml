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
</sourceGroup>
</sourceModel>
</nrml>
