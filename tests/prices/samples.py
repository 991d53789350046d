"""Made-up price files in the layouts that the reader takes."""

import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl

from caes_core.prices.reading import PriceFile, read_prices

DAY = dt.date(2019, 2, 16)
HEADER = ["date", "hour", "energy", "spinning", "idle"]


def prices(days=1, seed=0):
    """Days × 24 × 3 in cents, with a negative price and one over a thousand on each day."""
    values = np.random.default_rng(seed).integers(1, 15000, (days, 24, 3)) / 100
    values[:, 2, 0], values[:, 17, 0] = -4.25, 1234.5
    return values


def rows(values, first=DAY):
    return [
        [first + dt.timedelta(days=day), hour + 1, *values[day, hour].tolist()]
        for day in range(len(values))
        for hour in range(24)
    ]


def text(table, delimiter=",", newline="\n"):
    def cell(value):
        return f'"{value}"' if delimiter in str(value) else str(value)

    return "".join(delimiter.join(map(cell, row)) + newline for row in table)


def file(content, name="prices.csv"):
    if isinstance(content, list):
        content = text(content)
    return PriceFile(name, content.encode() if isinstance(content, str) else content)


def read(content, **options):
    return read_prices(content if isinstance(content, PriceFile) else file(content), **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return PriceFile("prices.xlsx", content.getvalue())


def zipped(*files, name="prices.zip", method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for each in files:
            archive.writestr(zipfile.ZipInfo(each.name), each.content, method)
    return PriceFile(name, content.getvalue())


def yearly_report(values, first=DAY, created="2020-01-31 08:00:00", name="yearly.csv"):
    titles = [
        ["\\\\Yearly HOEP OR Predispatch Report"],
        [f"\\\\Created at {created}"],
        [f"\\\\For {first.year}"],
    ]
    header = ["Date", "Hour", "HOEP", *(f"Hour {ahead} Predispatch" for ahead in (1, 2, 3))]
    header += ["OR 10 Min Sync", "OR 10 Min non-sync", "OR 30 Min"]
    body = [[*row[:3], 1, "", 3, *row[3:], 0.05] for row in rows(values, first)]
    return file([*titles, header, *body], name)


def _lmp_report(header, cells, by_location, day, created, name):
    title = [f"CREATED AT {day - dt.timedelta(days=1):%Y/%m/%d} {created} FOR {day:%Y/%m/%d}"]
    body = [
        [hour + 1, location, *cells(values[hour])] for location, values in by_location.items() for hour in range(24)
    ]
    return file([title, ["Delivery Hour", "Pricing Location", *header], *body], name)


def energy_report(by_location, day=DAY, created="12:30:00", name="energy.csv"):
    """`by_location` maps a name to 24 × 3 prices."""
    header = ["LMP", "Energy Loss Price", "Energy Congestion Price"]
    return _lmp_report(header, lambda hour: [hour[0], 0.5, 0], by_location, day, created, name)


def reserve_report(by_location, day=DAY, created="12:30:00", name="reserve.csv"):
    """The 30R price is 0.05 throughout."""
    header = [f"{kind} {product}" for product in ("10S", "10N", "30R") for kind in ("LMP", "Congestion Price")]
    return _lmp_report(header, lambda hour: [hour[1], 7, hour[2], 8, 0.05, 9], by_location, day, created, name)


def real_time_lmp_reports(hour, day=DAY):
    """Energy and reserves at A and B. In interval n, energy costs hour + n, 10S costs 2n and 10N costs n."""
    title = [f"CREATED AT {day:%Y/%m/%d} {hour - 1:02}:55:00 FOR {day:%Y/%m/%d}"]
    keys = ["Delivery Hour", "Interval", "Pricing Location"]
    every = [(n, f"{location}:LMP") for location in "AB" for n in range(1, 13)]
    energy = [[*keys, "LMP", "Energy Loss Price", "Energy Congestion Price"]]
    energy += [[hour, n, location, hour + n, 0.5, 0] for n, location in every]
    reserve = [keys + [f"{kind} {name}" for name in ("10S", "10N", "30R") for kind in ("LMP", "Congestion Price")]]
    reserve += [[hour, n, location, 2 * n, 7, n, 8, 0.05, 9] for n, location in every]
    return file([title, *energy], f"energy_{hour}.csv"), file([title, *reserve], f"reserve_{hour}.csv")


def _document(identity, body, day, created, name):
    return file(
        f'<?xml version="1.0" encoding="UTF-8"?>\n<Document docID="{identity}" xmlns="http://www.ieso.ca/schema">'
        f"<DocHeader><CreatedAt>{day}T{created}</CreatedAt></DocHeader>"
        f"<DocBody><DeliveryDate>{day}</DeliveryDate>{body}</DocBody></Document>",
        name,
    )


def zonal_report(energy, day=DAY, created="00:00:00", name="zonal.xml", market="DA"):
    body = "".join(
        f"<HourlyPriceComponents><PricingHour>{hour}</PricingHour><ZonalPrice>{price}</ZonalPrice>"
        "</HourlyPriceComponents>"
        for hour, price in enumerate(energy, 1)
    )
    return _document(f"{market}HourlyOntarioZonalPrice", body, day, created, name)


def real_time_report(hour, intervals, day=DAY, minute=55):
    body = f"<DeliveryHour>{hour}</DeliveryHour>" + "".join(
        f"<ZonalPrice><Interval>{interval}</Interval><LmpCap>{price}</LmpCap></ZonalPrice>"
        for interval, price in enumerate(intervals, 1)
    )
    created = f"{hour - 1:02}:{minute:02}:00"
    return _document("RealtimeOntarioZonalPrice", body, day, created, f"real_time_{hour}_{minute}.xml")
