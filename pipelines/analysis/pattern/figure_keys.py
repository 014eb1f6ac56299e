"""The JSON keys of a pattern's figures, in the groups that caveats name."""

WIDTH_FIGURES = ("beamwidth_deg", "beam_centre_deg")
LOBE_FIGURES = ("side_lobe_db", "side_lobe_angle_deg")
NULL_FIGURES = ("null_depth_db", "nulls_deg")
CUT_FIGURES = (
    *("peak", "peak_angle_deg", *WIDTH_FIGURES, "front_to_back_db", "front_to_side_db"),
    *(*LOBE_FIGURES, *NULL_FIGURES, "ripple_db"),
)
SPHERE_PEAK_FIGURES = ("peak", "elevation_deg", "azimuth_deg", "directivity_dbi", "peak_eirp_dbm")
POLARISATION_FIGURES = ("axial_ratio_db", "cross_polar_db")

TOTAL_EFFICIENCY_FIGURES = ("total_efficiency_percent", "total_efficiency_db")
RADIATION_EFFICIENCY_FIGURES = ("radiation_efficiency_percent", "radiation_efficiency_db")
# The over-the-air figures that come from the whole sphere, from a zone of it, and from its percentiles.
WHOLE_FIGURES = (
    "efficiency_percent",
    "efficiency_db",
    *TOTAL_EFFICIENCY_FIGURES,
    *RADIATION_EFFICIENCY_FIGURES,
)
ZONE_FIGURES = ("partial_efficiency_db", "partial_trp_dbm", "share_percent")
COVERAGE_FIGURES = ("coverage_gain_dbi", "coverage_eirp_dbm")
OVER_THE_AIR_FIGURES = (*WHOLE_FIGURES, "trp_dbm", *ZONE_FIGURES, *COVERAGE_FIGURES)
