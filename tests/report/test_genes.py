import pytest

from somatin.formats.results.genes import read_annotated

VEP = "Consequence annotations from Ensembl VEP. Format: Allele|Consequence|IMPACT|SYMBOL|Gene|CANONICAL|HGVSp"
SNPEFF = (
    "Functional annotations: 'Allele | Annotation | Annotation_Impact | Gene_Name | Gene_ID | Feature_Type | "
    "Feature_ID | Transcript_BioType | Rank | HGVS.c | HGVS.p | ERRORS / WARNINGS / INFO' "
)


@pytest.mark.parametrize(
    ("key", "description", "alt", "value", "expected"),
    [
        (
            "CSQ",
            VEP,
            "T",
            "T|upstream_gene_variant|MODIFIER|WRAP53|E1|YES|,T|missense_variant|MODERATE|TP53|E2||P1:p.Arg43His,"
            "T|missense_variant&splice_region_variant|MODERATE|TP53|E2|YES|P2:p.Arg175His",
            [("TP53", "missense p.Arg175His")],
        ),
        ("CSQ", VEP, "T", "T|synonymous_variant|LOW||ENSG1||P:p.Leu3%3D", [("ENSG1", "synonymous p.Leu3=")]),
        (
            "CSQ",
            VEP,
            "CA,CTT,CG",
            "A|frameshift_variant|HIGH|APC|E||,TT|intron_variant|MODIFIER|APC|E||",
            [("APC", "frameshift"), ("APC", "intron"), ("APC", "")],
        ),
        (
            "ANN",
            SNPEFF,
            "T",
            "T|stop_gained|HIGH|PTEN|E|t|T1|coding|5/9|c.388C>T|p.Arg130*|",
            [("PTEN", "stop gained p.Arg130*")],
        ),
        ("ANN", "Annotations", "T", "T|intron_variant|MODIFIER|KRAS", [("KRAS", "intron")]),
        (
            "IMPACT",
            "Variant Impact [Gene, Transcript, Effect]",
            "T",
            "NRAS,T1,missense_variant,MISSENSE,false,c.1A>G,p.Gln61Arg",
            [("NRAS", "missense p.Gln61Arg")],
        ),
        ("IMPACT", "Something else", "T", "HIGH", []),
        ("Hugo_Symbol", "Gene", "T", "BRAF", [("BRAF", "")]),
        ("CSQ", VEP, "T", ".", [("", "")]),
    ],
)
def test_gene_and_effect(tmp_path, key, description, alt, value, expected):
    lines = [
        f'##INFO=<ID={key},Number=.,Type=String,Description="{description}">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO",
        *(f"1\t{pos}\t.\tC\t{alt}\t.\tPASS\tDP=9;{key}={value}" for pos in (5, 6)),
    ]
    (tmp_path / "calls.vcf").write_text("\n".join(lines) + "\n")
    found = read_annotated(tmp_path / "calls.vcf", {5}, with_rescued=False).fillna({"gene": "", "effect": ""})
    assert list(zip(found["gene"], found["effect"], strict=True)) == expected
