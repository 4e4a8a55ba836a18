<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="model" investigation_time="1.0">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <areaSource id="zone" name="zone" tectonicRegion="Active Shallow Crust">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>0.00000 1.34898 0.23425 1.32849 0.46138 1.26763 0.67449 1.16825 0.86711 1.03338 1.03338 0.86711 1.16825 0.67449 1.26763 0.46138 1.32849 0.23425 1.34898 0.00000 1.32849 -0.23425 1.26763 -0.46138 1.16825 -0.67449 1.03338 -0.86711 0.86711 -1.03338 0.67449 -1.16825 0.46138 -1.26763 0.23425 -1.32849 0.00000 -1.34898 -0.23425 -1.32849 -0.46138 -1.26763 -0.67449 -1.16825 -0.86711 -1.03338 -1.03338 -0.86711 -1.16825 -0.67449 -1.26763 -0.46138 -1.32849 -0.23425 -1.34898 -0.00000 -1.32849 0.23425 -1.26763 0.46138 -1.16825 0.67449 -1.03338 0.86711 -0.86711 1.03338 -0.67449 1.16825 -0.46138 1.26763 -0.23425 1.32849</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0.0</upperSeismoDepth>
      <lowerSeismoDepth>20.0</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>PointMSR</magScaleRel>
    <ruptAspectRatio>1.0</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.502449" bValue="0.9" minMag="5" maxMag="7.5"/>
    <nodalPlaneDist>
      <nodalPlane probability="1.0" dip="50" strike="0" rake="-90"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1.0" depth="10.0"/></hypoDepthDist>
  </areaSource>
</sourceGroup>
</sourceModel>
</nrml>
