"""Short ways to work the grid of trades."""

from playwright.sync_api import expect

PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""


def cell(page, column, row=0):
    """Columns count from 1, so on an ordinary day a column is its hour ending."""
    return page.locator(".trade-grid tbody tr").nth(row).get_by_role("gridcell").nth(column - 1)


def expect_cell(page, column, words, row=0):
    expect(cell(page, column, row)).to_have_attribute("title", words)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def paste(page, *cells):
    page.evaluate(PASTE, "\t".join(map(str, cells)) + "\r\n")


def approve(page, showing):
    """Sends what a review shows, by keyboard."""
    expect(page.get_by_role("dialog")).to_contain_text(showing)
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_have_count(0)


def add_row(page, **choices):
    page.get_by_role("button", name="Add a row").click()
    for label, value in choices.items():
        control = page.get_by_role("dialog").locator(f"label:has(> span:text-is('{label}')) > :is(select, input)")
        if label in ("Name", "Unit"):
            control.fill(value)
        else:
            control.select_option(value)
    page.get_by_role("button", name="Use this row").click()
    expect(page.locator(".trade-grid td:focus")).to_be_visible()


def my_sides(server, sc_id, trade_date):
    """The MW of an SC's live sides, by hour."""
    trades = server.rows(sc_id, f"trades/?trade_date={trade_date}")
    return {trade["hour"]: trade["my_mw"] for trade in trades if trade["my_mw"]}
