<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="model" investigation_time="1.0">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <areaSource id="zone" name="zone" tectonicRegion="Active Shallow Crust">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>0.00000 0.89932 0.15617 0.88566 0.30759 0.84509 0.44966 0.77883 0.57807 0.68892 0.68892 0.57807 0.77883 0.44966 0.84509 0.30759 0.88566 0.15617 0.89932 0.00000 0.88566 -0.15617 0.84509 -0.30759 0.77883 -0.44966 0.68892 -0.57807 0.57807 -0.68892 0.44966 -0.77883 0.30759 -0.84509 0.15617 -0.88566 0.00000 -0.89932 -0.15617 -0.88566 -0.30759 -0.84509 -0.44966 -0.77883 -0.57807 -0.68892 -0.68892 -0.57807 -0.77883 -0.44966 -0.84509 -0.30759 -0.88566 -0.15617 -0.89932 -0.00000 -0.88566 0.15617 -0.84509 0.30759 -0.77883 0.44966 -0.68892 0.57807 -0.57807 0.68892 -0.44966 0.77883 -0.30759 0.84509 -0.15617 0.88566</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0.0</upperSeismoDepth>
      <lowerSeismoDepth>20.0</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>PointMSR</magScaleRel>
    <ruptAspectRatio>1.0</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="4.950196" bValue="0.85" minMag="5" maxMag="8.0"/>
    <nodalPlaneDist>
      <nodalPlane probability="1.0" dip="90.0" strike="0" rake="0.0"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1.0" depth="10.0"/></hypoDepthDist>
  </areaSource>
</sourceGroup>
</sourceModel>
</nrml>
