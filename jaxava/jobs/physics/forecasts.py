"""What a well says beforehand: the anisotropy of its beds, and what a survey would resolve."""

import numpy as np
import pandas as pd
import xarray as xr

from jaxava.inversion.interfaces.survey import SurveyDesign, survey_design
from jaxava.inversion.prior import Prior
from jaxava.jobs.modelling import Survey
from jaxava.reflectivity.anisotropic.backus import backus
from jaxava.reflectivity.media import Medium, Ratios
from jaxava.wells.blocking import interfaces
from jaxava.wells.logs import sample_bases

_MOST_INTERFACES = 256


def layering(well: xr.Dataset, tops: np.ndarray, bases: np.ndarray) -> pd.DataFrame:
    """Thomsen's parameters between each top and base, by the Backus average of the logs."""
    depth = well["depth"].to_numpy()
    within = np.minimum(sample_bases(depth), bases[:, None]) - np.maximum(depth, tops[:, None])
    logs = Medium(*(well[name].to_numpy() for name in Medium._fields))
    found = backus(logs, within.clip(0)).thomsen()
    return pd.DataFrame({"top": tops, "base": bases} | found._asdict())


def resolution(layers: xr.Dataset, survey: Survey, prior: Prior | None) -> SurveyDesign:
    """For interfaces from all along the well."""
    ratios = np.array(interfaces(layers))
    ratios = ratios[:, np.isfinite(ratios).all(axis=0)]
    spread = Ratios(*ratios[:, :: -(-ratios.shape[1] // _MOST_INTERFACES)])
    known = {"modes": survey.modes, "sigma": survey.noise, "prior": prior, "model": survey.model}
    return survey_design(survey.params(spread), survey.angles, **known)
