"""The XML documents and the table to type from, judged by the schema and by a market that reads only the XML."""

import io
import zipfile
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import caes_core as caes
from caes_core.export.offer_documents import name_warnings, offer_documents, offers_zip, read_offers
from caes_core.export.offers import offer_sheets, offers_from_table, typing_table
from caes_core.market.offer import HourOffer
from caes_core.market.validator import check_offers
from caes_core.plant.file import example_plants, parse_plant, plant_toml
from tests import checker
from tests.cases import edge_case
from tests.market import xml_market
from tests.pages.app import messages, opened
from tests.studies.backtest.histories import FIRST, SAMPLE, day, history_of, run

MARKETS = ("day-ahead", "real-time")
HISTORY = history_of()  # with no market, so that it serves for either
NAMES = {"participant": "NORTHAIR", "user": "op7", "generator_resource": "CAVE-LT.G_1", "load_resource": "CAVE:L1"}
PLANTS = {
    **{plant.name: plant for plant in example_plants()},
    **{
        f"edge {seed}": edge_case(seed, 24)[1].replace(soc_limits=(), leakage_per_day=0)
        for seed in (0, 1, 3, 4, 5, 6, 7)
    },
}
BY_HAND = (
    HourOffer(3, load=((12.5, 0), (12.5, 25), (-4, 60)), load_spinning=((0, 0), (0, 35)), load_loading_mw=25),
    HourOffer(18, generator=((41.07, 0), (41.07, 99.9)), quick_start=((1.5, 0), (1.5, 40))),
)


@cache
def offered(name="Reference plant", market="real-time", date=FIRST):
    return caes.offers(HISTORY, PLANTS[name], date, market=market)


def cleared_from_xml(offers):
    """Each hour's charge, discharge, spinning and idle MW at the sample's prices."""
    hours, plant = xml_market.read(xml_market.unzip(offers_zip(offers))), offers.plant
    prices = enumerate(SAMPLE.day(offers.date).matrix, 1)
    return np.array(
        [xml_market.clear(hours[hour], row, plant.charge_min_mw, plant.discharge_min_mw) for hour, row in prices]
    )


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("name", PLANTS)
class TestEveryPlant:
    def test_the_documents_pass_the_schema(self, name, market, ieso):
        xml_market.check_schema(offer_documents(offered(name, market)), ieso)

    def test_the_documents_keep_every_rule(self, name, market):
        offers = offered(name, market)
        xml_market.check_rules(xml_market.read(offer_documents(offers)), offers.plant)
        assert check_offers(offers.offers, offers.plant, offers.rules) == []

    def test_the_xml_alone_clears_to_the_dispatch(self, name, market):
        offers = offered(name, market)
        run = offers.hours[["charge_mw", "discharge_mw", "spinning_mw", "idle_mw"]].to_numpy()
        # An hour counts as cut only if its power is more than one step from what cleared.
        assert run[~offers.cut] == pytest.approx(cleared_from_xml(offers)[~offers.cut], abs=0.1 + 1e-6)


@pytest.mark.parametrize("market", MARKETS)
def test_the_xml_alone_gives_the_back_tests_profit_and_soc(market):
    days = (offered(market=market, date=day(number)) for number in range(20))
    offers = next(each for each in days if not each.cut.any())
    rows = [
        {"charge_mw": charge, "discharge_mw": discharge, "spinning_mw": spinning, "idle_mw": idle, "mode": "idle"}
        for charge, discharge, spinning, idle in cleared_from_xml(offers)
    ]
    first = run(["adaptive"], 9, HISTORY, first=offers.date, market=market).days.query("strategy == 'adaptive'").iloc[0]
    assert any(row["charge_mw"] for row in rows) and any(row["discharge_mw"] for row in rows)
    assert first["profit"] == pytest.approx(checker.true_profit(offers.plant, rows, SAMPLE.day(offers.date).matrix))
    assert first["soc_end"] == pytest.approx(checker.true_soc(offers.plant, rows)[-1])


@pytest.mark.parametrize("market", MARKETS)
def test_a_unit_whose_range_holds_no_step_of_the_market_is_offered_at_the_next_and_runs_at_its_own(market, ieso):
    offers = caes.offers(HISTORY, caes.Plant(charge_min_mw=59.95, charge_max_mw=59.95), FIRST, market=market)
    xml_market.check_schema(offer_documents(offers), ieso)
    assert check_offers(offers.offers, offers.plant, offers.rules) == []
    assert {offer.load[-1][1] for offer in offers.offers if offer.load} == {60}
    assert set(offers.hours["charge_mw"]) == {0, 59.95}


def test_documents_by_hand(ieso):
    offers = replace(offered(), plant=caes.Plant(**NAMES))
    documents = offer_documents(offers, BY_HAND)
    xml_market.check_schema(documents, ieso)
    products = ("generator-energy", "load-energy", "load-10S", "generator-10N")
    assert list(documents) == [f"2025-02-10-real-time-{product}.xml" for product in products]
    assert "".join(documents["2025-02-10-real-time-load-10S.xml"].decode().split()[5:]).endswith(
        "<ActAsMarketParticipant><Participant>NORTHAIR</Participant><User>op7</User></ActAsMarketParticipant>"
        "<Date><DeliveryDate>2025-02-10</DeliveryDate></Date><BidOffer>DISPLOAD</BidOffer>"
        "<ResourceName>CAVE:L1</ResourceName><ReserveClass>10S</ReserveClass><Hourly><Hour>3</Hour>"
        "<PriceQuantity><Price>0.00</Price><Quantity>0.0</Quantity></PriceQuantity>"
        "<PriceQuantity><Price>0.00</Price><Quantity>35.0</Quantity></PriceQuantity>"
        "<ReserveLoadPoint>25.0</ReserveLoadPoint></Hourly></OperatingReserveBidSubmit>"
    )
    assert read_offers(offers_zip(offers, BY_HAND)) == (BY_HAND, FIRST, ())


def test_synthetic_prices_and_placeholders_are_marked_and_the_zip_holds_no_clock(ieso):
    offers = caes.offers(SAMPLE, date=FIRST, market="day-ahead")
    content = offers_zip(offers)
    xml_market.check_schema(documents := xml_market.unzip(content), ieso)
    for name, document in documents.items():
        assert name.endswith("-synthetic.xml") and b"<!-- Drawn from synthetic" in document
    assert {each.date_time for each in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {(1980, 1, 1, 0, 0, 0)}
    assert "PARTICIPANT" in read_offers(content).warnings[0]
    assert "no user, load_resource," in name_warnings(caes.Plant(participant="AB", generator_resource="G1"))[0]


def test_names_are_kept_in_the_plant_file_and_change_no_offer():
    plant = caes.Plant(**NAMES)
    assert parse_plant(plant_toml(plant).encode(), "mine.toml") == plant
    for market in MARKETS:
        assert caes.offers(HISTORY, plant, FIRST, market=market).offers == offered(market=market).offers


@pytest.mark.parametrize(
    "names",
    [
        {"participant": "A"},
        {"user": "a" * 13},
        {"user": "a_b"},
        {"load_resource": "a" * 33},
        {"generator_resource": "é<1"},
    ],
)
def test_a_name_that_the_schema_refuses_is_refused(names):
    with pytest.raises(caes.InputError, match=f"{next(iter(names))}: the IESO would refuse"):
        caes.Plant(**names)


def test_names_are_set_on_the_plant_screen():
    app = opened("plant", method="deterministic")
    app.text_input(key="plant participant").set_value(" NorthAir ").run()
    app.text_input(key="plant user").set_value("a b").run()
    assert (app.session_state["session"].plant.participant, app.session_state["session"].plant.user) == ("NorthAir", "")
    assert "Not changed. User: the IESO would refuse" in messages(app, "error")[0]


def test_the_table_reads_back_in_any_order_and_from_the_workbook():
    table = typing_table(offered(), BY_HAND)
    assert table.iloc[4].tolist() == [3, "load", "10S", 2, 0, 35, 25]
    assert offers_from_table(table[::-1].reindex([*table.index[::-1], 99])) == BY_HAND
    assert offers_from_table(typing_table(offered(), ())) == ()
    content = offer_sheets(offered(), BY_HAND).content(".xlsx")
    assert openpyxl.load_workbook(io.BytesIO(content)).sheetnames[:2] == ["To submit", "Offers"]
    assert read_offers(content) == (BY_HAND, FIRST, ())


def test_a_retyped_workbook_reads_the_same_or_says_why_not():
    book = openpyxl.load_workbook(io.BytesIO(offer_sheets(offered(), BY_HAND).content(".xlsx")))

    def retyped(**cells):
        for place, text in cells.items():
            book["To submit"][place] = text
        book.save(content := io.BytesIO())
        return read_offers(content.getvalue())

    assert retyped(A1=" HOUR ENDING", E4="−4", H2="2025-02-10") == (BY_HAND, FIRST, ())
    with pytest.raises(caes.InputError, match="2 dates"):
        retyped(H2="2025-02-11")
    with pytest.raises(caes.InputError, match="YYYY-MM-DD"):
        retyped(H2="10/02/2025")


@pytest.mark.parametrize(
    ("row", "column", "cell", "words"),
    [
        (1, "price", None, r"Row 2: Price \(\$/MWh\) is blank"),
        (1, "mw", pd.NA, r"Row 2: Quantity \(MW\) is blank"),
        (1, "mw", "25 MW", "Row 2: Quantity .* is '25 MW'"),
        (1, "price", "inf", "Give a plain number"),
        (0, "hour", 3.5, "Row 1: Hour ending is 3.5"),
        (0, "resource", " ", "Row 1: Resource is blank"),
        (0, "product", "10N", "no product '10N' for the resource 'load'"),
        (1, "pair", 1, "has a pair 1 already"),
        (4, "loading_mw", 30, "two loading points"),
        ([3, 4], "loading_mw", None, "for hour 3 has no loading point"),
        (0, "loading_mw", 5, "as only 10S does"),
    ],
)
def test_a_bad_cell_is_named(row, column, cell, words):
    table = typing_table(offered(), BY_HAND).astype(object)
    table.loc[row, column] = cell
    with pytest.raises(caes.InputError, match=words):
        offers_from_table(table)


def zipped(*documents):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number, document in enumerate(documents):
            archive.writestr(f"{number}.xml", document)
    return content.getvalue()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("12.50", "12,50", "pair 1 of hour 3 has the Price '12,50'"),
        ("<Quantity>25.0</Quantity>", "", "pair 2 of hour 3 needs one Quantity"),
        ("PriceQuantity>", "PriceQuantty>", "PriceQuantty is misspelt or out of place in Hourly"),
        ("</Hourly>", "<Hour>4</Hour></Hourly>", "Hour is misspelt or out of place"),
        ("</Hourly>", "", "is not whole XML"),
        ("2025-02-10", "2025-02-30", "DeliveryDate is '2025-02-30'"),
        ("2025-02-10", "2025-02-11", "one day at a time"),
        (">LOAD<", ">DISPLOAD<", "Give GENERATOR or LOAD"),
        (">USER<", ">A B<", "the IESO would refuse 'A B'"),
        (">USER<", ">OTHER<", "Make them agree"),
        ("emim-types", "other", "is not a RealtimeEnergyBidSubmit"),
        ("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "declares XML entities"),
        pytest.param("</Hourly>", "</Hourly>" + " " * 3_000_000, "far larger", id="unzips to 3 MB"),
    ],
)
def test_a_spoiled_document_is_refused_with_its_place(old, new, words):
    generator, load, *_ = offer_documents(offered(), BY_HAND).values()
    with pytest.raises(caes.InputError, match=words):
        read_offers(zipped(generator, load.decode().replace(old, new)))


def test_an_edit_that_breaks_a_rule_reaches_the_validator_unrounded():
    offers = offered()
    (document,) = offer_documents(offers, [HourOffer(2, generator=((40.125, 0), (40.125, 50)))]).values()
    found = check_offers(read_offers(zipped(document, document)).offers, offers.plant, offers.rules)
    assert {each.rule for each in found} == {"hour", "whole cents"}
