"""What a reader gives: one file's account of a day of a grid, of a site, or of a day of sites."""

from rainqr.core.rain.day_maps import DayMap
from rainqr.core.rain.site_series import SiteDay, SiteSeries

Account = DayMap | SiteSeries | SiteDay
