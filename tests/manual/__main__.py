"""``make docs``: writes the reference from the code, and builds the site."""

from tests.manual.reference import write_reference
from tests.manual.site import SITE, build_site

write_reference()
build_site()
print(f"Open {SITE / 'index.html'}")
