"""What a person does on the page."""

from playwright.sync_api import expect

TABLET, PHONE = (1180, 820), (390, 844)


def press(page, name, **options):
    page.get_by_role("dialog").get_by_role("button", name=name, exact=True).click(**options)


def fill(page, **values):
    for name, value in values.items():
        page.locator(f"dialog [name={name}]").fill(value)


def submit(page, name):
    press(page, name)
    expect(page.get_by_role("dialog")).to_be_hidden()


def open_order(page, order_id):
    page.get_by_role("searchbox").fill(order_id)
    page.locator(f'[data-order="{order_id}"]').click()


def status_of(site, order_id):
    return site.get(f"/api/orders/{order_id}").json()
