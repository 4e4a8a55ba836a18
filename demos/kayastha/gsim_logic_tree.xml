<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="lt">
  <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="bs" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="bare">
      <uncertaintyModel>PezeshkEtAl2011</uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="converted">
      <uncertaintyModel>
        [KayasthaDistanceGMPE]
        gmpe.PezeshkEtAl2011 = {}
        inflate_sigma = false
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="converted_with_sigma">
      <uncertaintyModel>
        [KayasthaDistanceGMPE]
        gmpe.PezeshkEtAl2011 = {}
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="rrup_from_geometry">
      <uncertaintyModel>
        [KayasthaDistanceGMPE]
        gmpe.PezeshkEtAl2011 = {}
        rrup = "geometry"
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
