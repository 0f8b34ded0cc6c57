import pysam
import pytest

from somatin.formats.tables import read_table


def column(page, title):
    """The column's text in the rows that show."""
    index = page.locator("#call-table th").all_text_contents().index(title)
    return page.locator(f"#call-table tbody tr:visible td:nth-child({index + 1})").all_text_contents()


def sort_by(page, title):
    page.locator("#call-table").get_by_role("button", name=title).click()


@pytest.mark.parametrize(
    ("patient", "verdicts", "n_figures"),
    [
        ("contaminated", ["The normal is contaminated with tumor"], 6),
        ("clean", ["The normal is clean"], 4),
        ("undetermined", ["These data cannot tell whether the normal is contaminated"], 3),
        ("two_tumors", ["The normal is contaminated with tumor"] * 2, 9),
    ],
)
def test_page_opens_with_the_answer_and_every_figure_draws(visit, request, patient, verdicts, n_figures):
    page = visit(request.getfixturevalue(patient) / "p.report.html")
    assert page.locator(".answer:not(.plain) h2").all_text_contents() == verdicts
    widths = page.eval_on_selector_all("figure img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= n_figures and all(widths)
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def test_table_sorts(visit, contaminated):
    page = visit(contaminated / "p.report.html")
    assert column(page, "Note")[0] == "hotspot"
    assert len(column(page, "Position")) == 25
    page.click("#call-all")

    sort_by(page, "Position")
    places = [text.replace("X", "23").split(":") for text in column(page, "Position")]
    assert len(places) > 60
    assert places == sorted(places, key=lambda place: (int(place[0]), int(place[1])))

    for descending in (True, False):
        sort_by(page, "<script>")
        fractions = [float(text.split()[0]) for text in column(page, "<script>")]
        assert fractions == sorted(fractions, reverse=descending) and len(set(fractions)) > 10


def test_table_filters(visit, contaminated):
    page = visit(contaminated / "p.report.html")
    page.select_option("#call-kind", "rescued")
    answer = pysam.VariantFile(contaminated / "p.somatic.vcf.gz")
    n_rescued = sum("PASS" in record.filter and "RESCUED" in record.info for record in answer)
    assert f"of {n_rescued} that match" in page.inner_text("#call-shown")
    assert set(column(page, "Result")) == {"Rescued"}

    call = read_table(contaminated / "p.tin_candidates.tsv.gz").query("outcome == 'rescued'").iloc[-1]
    page.fill("#call-search", f"g{call.pos} MISSENSE")
    assert column(page, "Position") == [f"{call.chrom}:{call.pos}"]
    depth = call.normal_alt + call.normal_ref
    assert column(page, "=1+1") == [f"{call.normal_alt / depth:.2f} {call.normal_alt}/{depth}"]
    page.fill("#call-search", "no such gene")
    assert column(page, "Position") == []


def test_names_stay_text(visit, contaminated):
    page = visit(contaminated / "p.report.html")
    assert page.inner_text("h1") == "<script>"
    assert page.title() == "<script>: somatin report"
    assert "Tumor: <script> · Normal: =1+1" in page.inner_text("#answer")
    assert any(gene.startswith("<b>G") for gene in column(page, "Gene"))
    assert page.locator("script").count() == 1
    assert page.locator("b").count() == 0


def test_folded_parts_open_for_printing(visit, contaminated):
    page = visit(contaminated / "p.report.html")
    assert "p.sites.vcf.gz" not in page.inner_text("#run")
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    assert "p.sites.vcf.gz" in page.inner_text("#run")
    page.evaluate("window.dispatchEvent(new Event('afterprint'))")
    assert "p.sites.vcf.gz" not in page.inner_text("#run")
