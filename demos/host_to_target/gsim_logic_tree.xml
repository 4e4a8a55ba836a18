<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <logicTree logicTreeID="host_to_target">
    <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="host_to_target"
        applyToTectonicRegionType="Active Shallow Crust">
      <logicTreeBranch branchID="s1p1">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 1
gmpe.HostToTargetGMPE.path_branch = 1
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0102171664</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s1p2">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 1
gmpe.HostToTargetGMPE.path_branch = 2
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s1p3">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 1
gmpe.HostToTargetGMPE.path_branch = 3
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0312600008</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s1p4">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 1
gmpe.HostToTargetGMPE.path_branch = 4
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s1p5">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 1
gmpe.HostToTargetGMPE.path_branch = 5
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0102171664</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s2p1">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 2
gmpe.HostToTargetGMPE.path_branch = 1
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s2p2">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 2
gmpe.HostToTargetGMPE.path_branch = 2
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0596776041</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s2p3">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 2
gmpe.HostToTargetGMPE.path_branch = 3
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0755491254</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s2p4">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 2
gmpe.HostToTargetGMPE.path_branch = 4
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0596776041</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s2p5">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 2
gmpe.HostToTargetGMPE.path_branch = 5
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s3p1">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 3
gmpe.HostToTargetGMPE.path_branch = 1
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0312600008</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s3p2">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 3
gmpe.HostToTargetGMPE.path_branch = 2
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0755491254</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s3p3">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 3
gmpe.HostToTargetGMPE.path_branch = 3
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0956417476</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s3p4">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 3
gmpe.HostToTargetGMPE.path_branch = 4
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0755491254</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s3p5">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 3
gmpe.HostToTargetGMPE.path_branch = 5
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0312600008</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s4p1">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 4
gmpe.HostToTargetGMPE.path_branch = 1
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s4p2">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 4
gmpe.HostToTargetGMPE.path_branch = 2
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0596776041</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s4p3">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 4
gmpe.HostToTargetGMPE.path_branch = 3
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0755491254</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s4p4">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 4
gmpe.HostToTargetGMPE.path_branch = 4
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0596776041</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s4p5">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 4
gmpe.HostToTargetGMPE.path_branch = 5
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s5p1">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 5
gmpe.HostToTargetGMPE.path_branch = 1
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0102171664</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s5p2">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 5
gmpe.HostToTargetGMPE.path_branch = 2
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s5p3">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 5
gmpe.HostToTargetGMPE.path_branch = 3
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0312600008</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s5p4">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 5
gmpe.HostToTargetGMPE.path_branch = 4
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0246928332</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="s5p5">
        <uncertaintyModel>
[RuptureEnsembleGMPE]
gmpe.HostToTargetGMPE.gmpe.ChiouYoungs2014 = {}
gmpe.HostToTargetGMPE.host_stress = 100.0
gmpe.HostToTargetGMPE.target_stress = 60.0
gmpe.HostToTargetGMPE.host_sd = 0.031
gmpe.HostToTargetGMPE.target_sd = 0.233
gmpe.HostToTargetGMPE.source_branch = 5
gmpe.HostToTargetGMPE.path_branch = 5
path_file = "path.csv"
        </uncertaintyModel>
        <uncertaintyWeight>0.0102171664</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTree>
</nrml>
