"""The public data sets: who made each, its licence, its pinned commit and its checksums."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class DataSet:
    producer: str
    licence: str
    repository: str  # on GitHub
    commit: str
    folder: str
    files: Mapping[str, str]  # SHA-256, by path within the folder
    command: str  # what to run next, with {folder}, {record} (the first file) or {instance}

    def url(self, path: str) -> str:
        return f"https://raw.githubusercontent.com/{self.repository}/{self.commit}/{self.folder}/{path}"


DATA_SETS = {
    "uruguay": DataSet(
        producer="UTE, Uruguay's utility",
        licence="GPL-3.0",
        repository="mopmingoute/mop",
        commit="cd67ff8c5cee76eb724df7ee7d60bed500b05baf",
        folder="resources",
        files={
            "historicoMarkovC20Abr2023/datosProcHistorico.xlt": (
                "d9e3e33ea293588c774d71b7e2ec836fcf71e64cf788a682721abf0035296a12"
            ),
            "markovSemC20Abr2023/MatTrans.xlt": (
                "c72a0810524a0b0c85bb8d1600912443e5a3eae7adcfce9096a58775b212d135"
            ),
            "anioBaseSemanaJun2020/potenciasBase.txt": (
                "9dd1b944b082be9daf175d1361d11cfe1fa46a67b9dc1b74c3848cacd50002d0"
            ),
        },
        command="hydropyomo run uruguay --inflows {record} --replay 1909:2022",
    ),
    "brazil": DataSet(
        producer="Shapiro, Tekaya, da Costa and Soares (2013), as published with msppy",
        licence="BSD-3-Clause",
        repository="lingquant/msppy",
        commit="bdb10ef7a674a673d7838c3efc7ec58c33e431aa",
        folder="doc/source/examples/hydro_thermal/data",
        files={
            "deficit.csv": "377716d98e07cf64f877220d7ad477a98772560f3947b55a3aa1b1d2d1fe7be1",
            "demand.csv": "545225ce320389589493f84119eef77baff8fd12cb5b19fc69504bc730f86aa0",
            "exchange.csv": "4c492d1ac999df09902bdb56b02a79dd63d8f5dfefedd0a2f7681654e4cc532b",
            "exchange_cost.csv": "131e57aa71a636390b221a23ed1fe6c5dcad13f63192dfa5ae44a6aa8d1d6741",
            "hist_0.csv": "24a6cb32dd4f34e47ed5696044b35bdcb876d5f760cb96be267f109b1403ffbc",
            "hist_1.csv": "1dbab524cd2a8d0749e01660399a25f3795668e1a945009145e5caa774366401",
            "hist_2.csv": "2438d265f3e23aa7895c7c5f4f539a5d58fb3bc1791f0474c8273ec2dc8b0b3f",
            "hist_3.csv": "af459da83891c8ebf0a1dbba8066773d3b73a817d5aee7c7ed72da5cd1d88afb",
            "hydro.csv": "9640dd5554543b453cde996f6064e6e3fbff955d122ba09c612d8ac0cba18e67",
            "thermal_0.csv": "bff5a7c17bd42d03d906b85387f1a5bf3c5106624fd900230a6f0516f711ee04",
            "thermal_1.csv": "0bb045c9c8a35666c0a40a7b05e39ab59c26e09008471a1cf3fcc4488d6021a4",
            "thermal_2.csv": "3758c448ba7cae1f3453bdae54147840964db09c32eced7d6d89ca3f8c17a243",
            "thermal_3.csv": "4e66ba0e88b243e37e640009b2d075c2ed248828895a3aa97437816950076b36",
        },
        command="hydropyomo import msppy {folder} --out {instance}",
    ),
    "new-zealand": DataSet(
        producer="EPOC, University of Auckland, for testing JADE and not for market studies",
        licence="MPL-2.0",
        repository="EPOC-NZ/JADE.jl",
        commit="8a6cfe252afb13388a2b2e29f3a346d056625ffb",
        folder="test/Input/default",
        files={
            "demand.csv": "e308837c662e9c436442cf954bd9dbd18e056b0d686360aaee1a9f845602c6e3",
            "fixed_stations.csv": "22b646d119fc2b0ff28a5af4548142a0b574b3148dad70fceb58acb0d345b840",
            "hours_per_block.csv": "4f14b0ef79af6e461a1ffd250ebd51db189e5b7932f3338ae2569e86dc36eb58",
            "hydro_arcs.csv": "f2a7ae2dd34df8f743213d4498b87cbd72ba9661cfc35f747b97dd2ca5e76ab1",
            "hydro_junctions.csv": "01fcce3f459df2e8363399978514a502447b08969061f87a6728c2013a4e56aa",
            "hydro_stations.csv": "f903a3ee0bd9dde596f12280f9fb1ae3a8c7e9310318ac05d49b25cee14d88d4",
            "inflows.csv": "f12fe289d03145d841ff6f107bd9efe70eea7b6faa17f4d743ecf1033a3d185d",
            "lost_load.csv": "009ee7dff2f2b47b207121bc62436635481e8e4670f901c8ae6e4fdf7ae96623",
            "reservoir_limits.csv": "b3a7ac03cbd3c35d2715f554b3035845bdde1d00117b9d6ee322b1d2b54763d8",
            "reservoirs.csv": "52156cda88b2aff28745bc5e414e67576670f631c8480cab2f6b965e3257e53c",
            "station_outages.csv": "abae8aef7b43ba1f25ae68915fe0b641354bd0601d4e088bea2ec9461256a3fc",
            "terminal_water_value.csv": "6d1d437a4b96563c6e0e61d54ec3276b12329db21d06f1ea3a75b30f31f70257",
            "thermal_fuel_costs.csv": "c99fb59ffd1d45ef3b5c3b163baae75783433456d9ccfbff6f46abe0ce2f3e6c",
            "thermal_stations.csv": "ef598536f1ec309b93a70f70a8720c88436fca6c80b54b8f0491b57244e37054",
            "transmission.csv": "fa1f99e62d70a1b285606a447fcc8c43a86badf8142b7d9c163a5e5531ec131d",
        },
        command="hydropyomo import jade {folder} --out {instance}",
    ),
}
