<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="lt">
  <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="bs" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="bare">
      <uncertaintyModel>CampbellBozorgnia2008</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="corrected">
      <uncertaintyModel>
        [ShakeOutGMPE]
        gmpe.CampbellBozorgnia2008 = {}
        rupture_length = 300
      </uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
