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
            "eoloSolMayo2023/datos.txt": "d80b42aed6f84887dcce201972fa3d2c14df0e7dc7bf908498e31a6ea1781ccc",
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
    "newave": DataSet(
        producer="ONS, Brazil's system operator, as published with sintetizador-newave",
        licence="MIT",
        repository="rjmalves/sintetizador-newave",
        commit="92a738c98bd16ae5c5f1382840e4ab893dd696d4",
        folder="tests/mocks/arquivos",
        files={
            "adterm.dat": "cb56138583f00fe5fd5a726f82050eeda60d8f945f04290e2c935aa7fc635ca4",
            "agrint.dat": "a1a55539addacc8593ca8c17784f4d02f29bad8abbf40733e70f4d3ec1a3c7e8",
            "arquivos.dat": "9f2a20b2cf3a86e6be093da8ac0a8add6dd4aeb1056a7a60e86d7e11a1b6606b",
            "c_adic.dat": "38b8873e3f739690cb3ea65e9cc5806f49df1c778f7337860b6488c0f084fe89",
            "caso.dat": "3f06d30f618382e25f5c24c4ee337c0f82f4af4cdf6484259b550428e92b061a",
            "clast.dat": "de1b733c79d2c164eb604cfb651bf2106c4366d33b22fd189a7e3386906081ed",
            "confhd.dat": "5de548af07bdf2abb23e7b25a985d92b8980eb70c11d84962c676e8db7c8e08a",
            "conft.dat": "79d57898cd323774805a7119637a95e3cfafdbd6995554672bf49845bd80ab80",
            "curva.dat": "a32e89fb547260c60625b3ed6e30733535d1a36001624e27b375bfeb0113e3c2",
            "cvar.dat": "e015f13f6abea9d2ba4cfa96853412b036ae16078d8a77dcf9d13f696d1cec3a",
            "dger.dat": "1f7521fceefb1563884170c77af63b7c88f48558889fef057c13ece1b0500b50",
            "dsvagua.dat": "f7921dd552e02b41699dd1d5b9b6542f27db717cb4a4e0e801d332c336f72a84",
            "exph.dat": "5f21934995de3953ce5ebd73bdbe9a96b062ea8afd2628e7a23b94d4549c373a",
            "expt.dat": "b9cdc1d6055927ba07c8ae78482f043feb247ab6cf3192ce885ce6788d26aa67",
            "ghmin.dat": "d7b455ae15e807261b811ef563a3e8fded9a74d15484f965070f7de6b914b961",
            "gtminpat.dat": "0fbcc6ba558138fa21bbe7d12ce129e2ac0d2bdd5c327d331325ec8182324341",
            "hidr.dat": "ed54d13ce122761f386e13d40526011ae4d6f0f38ad12de8cbf807bd6121fa89",
            "indices.csv": "ba50e38a5a9cfd708013534e4b1aaf86666bc394c85f2acee6d9d695ea4df216",
            "loss.dat": "8ba737166331b9d97451d149ba0455c13e1d0801db1444131ac5afc9e27fcd8c",
            "manutt.dat": "e3448ddc482771518b5e23cda0f2d106ab6fca532ac3e2620d87ebef57db3308",
            "modif.dat": "aa00d671f30704092c77b5cbf83939aa47250f1c1092913b0619b5938d405ea2",
            "patamar.dat": "947a0d2739ab432a9dee30ce13766361d63ae7f852de524014d529894fe2ac90",
            "penalid.dat": "b8bcdf9fa5cf0f644dc201890a1d7efd0a401f41528390d426991e77a74f6983",
            "polinjus.csv": "0a351332fe4e628cdbd5a155afa3709f6f48abe982c0531853ae5cb28e9dd560",
            "postos.dat": "1c36a9d976fe8bea58ec5d4a5286db7b8bdfc73246e549df9c6bbfa05b6c6724",
            "re.dat": "c3433f9b2507687881f056fc502f288a774a7cdd99e40d015236e904b37280be",
            "ree.dat": "7f58d1251f9553f802b0446b3aa1aacfd4010b4cf7bcfd461e07ef4b880c015b",
            "selcor.dat": "544a2d020c31164bca29456dc815adf0b1b1a34fc64069725f15cf2dbbb5486c",
            "shist.dat": "492e52e4cb3c4fe9b19f47e630ab9c712b0f4b7368ddddee3c468d72ac869f89",
            "sistema.dat": "91f10fa98462b9168ff9a1ca79515b5eeba4420fba48e1911601792c355de73d",
            "tecno.dat": "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
            "term.dat": "742d4e355292d7e549eec1a6190c2179f88ba50fa42288802131dac2ce4c12c5",
            "vazoes.dat": "8d05da4ae6ca16aac572e77ba3c68085479b4c05b6a82dd0aaf6ca48a1505650",
            "vazpast.dat": "9c14d19634b2d5f74d209dbf2f808df29682ddfc90d9f54171f4410e914042b5",
            "volref_saz.dat": "56b4d282805f513516a4d1b8ec9c57ad5f5a175ac5c6a6a75eaec887aee7ccf0",
            "volumes-referencia.csv": "19fca7ab1768b6c2831f1068d8741a01732fbed77efc0d47109538646aa739b3",
        },
        command="hydropyomo import newave {folder} --out {instance}",
    ),
}
