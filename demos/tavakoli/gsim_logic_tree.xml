<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="lt">
  <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="bs" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="bare">
      <uncertaintyModel>PezeshkEtAl2011</uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="mean_repi">
      <uncertaintyModel>
        [TavakoliDistanceGMPE]
        gmpe.PezeshkEtAl2011 = {}
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="effective_repi">
      <uncertaintyModel>
        [TavakoliDistanceGMPE]
        gmpe.PezeshkEtAl2011 = {}
        effective = true
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="effective_rhypo">
      <uncertaintyModel>
        [TavakoliDistanceGMPE]
        gmpe.PezeshkEtAl2011 = {}
        effective = true
        from_distance = "rhypo"
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
