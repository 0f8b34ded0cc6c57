"""The fields that the sites file has gained, in files with and without them."""

from somatin.formats.counts.sites import read_sites
from somatin.model.quality import assess_quality

COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tT"


def read(tmp_path, header, *rows):
    (tmp_path / "a.vcf").write_text("\n".join(["##fileformat=VCFv4.2", *header, COLUMNS, *rows, ""]).replace(" ", "\t"))
    return read_sites(tmp_path / "a.vcf")


def test_a_file_of_the_first_release_is_still_judged(tmp_path):
    layout = "AD:DP:RDP:ADF:F1R2:BQS:MQS:NMS:RPS:EDS"
    header = ["##somatin_format=sites/1", *(f"##FORMAT=<ID={key},Number=.,Type=Integer>" for key in layout.split(":"))]
    rows = [
        f"1 {pos} . A G . . . {layout} 80,20:100:102:40,{forward}:40,10:2800,700:4800,1200:300,80:4000,1000:2000,500"
        for pos, forward in ((100, 10), (200, 20))
    ]
    sites = read(tmp_path, header, *rows)
    assert (sites.other_count, sites.repeat_unit, sites.phase_set, sites.quality.raw_count) == (None,) * 4
    quality = assess_quality(sites)
    assert (quality.trust > 0.8).tolist() == [True, False]
    assert quality.slippage.tolist() == [[0], [0]]


def test_another_tools_record_of_several_alleles_gives_each_the_others_reads(tmp_path):
    header = ["##INFO=<ID=RU,Number=1,Type=String>", "##INFO=<ID=RL,Number=1,Type=Float>"]
    sites = read(tmp_path, header, "1 100 . A G,T,* . . RU=.;RL=0.5 AD 50,30,15,5", "1 200 . A G . . . AD 7,3")
    assert sites.other_count[:, 0].tolist() == [20, 35, 0]
    assert sites.repeat_length is None
