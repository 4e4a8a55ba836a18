<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="lt">
  <logicTreeBranchSet uncertaintyType="sourceModel" branchSetID="bs">
    <logicTreeBranch branchID="b0">
      <uncertaintyModel>high_seismicity.xml</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="b1">
      <uncertaintyModel>low_seismicity.xml</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
