"""Invert amplitudes measured from a modelled wavefield, on Zhu et al.'s anhydrite over sand.

python -m benchmarks.finite_difference [--coarse | --save]
"""

import argparse
import time
from pathlib import Path

import jax
import numpy as np

import jaxava
from benchmarks.elastic_waves import Shot, record
from benchmarks.wave_amplitudes import measure

jax.config.update("jax_enable_x64", True)  # For the inversion; the waves are float32.

ANHYDRITE, SAND = jaxava.Medium(5720, 2930, 2860), jaxava.Medium(2870, 1610, 2140)
TRUTH = jaxava.Ratios.between(ANHYDRITE, SAND)
ANGLES = np.arange(71.0)
TRUSTED = 50  # Degrees. Beyond it, grazing waves cut off by the end of the record leak in.
SIGMA = 0.005
FIXTURE = Path(__file__).parents[1] / "jaxava" / "data" / "finite_difference_picks.csv"


def model_picks(shot):
    layered, reference = record(ANHYDRITE, SAND, shot), record(ANHYDRITE, ANHYDRITE, shot)
    pp, ps = measure(layered, reference, ANHYDRITE, shot.frequency, ANGLES)
    return pp.real, ps.real  # A slower lower medium has no critical angle, so no phase shift.


def print_errors(pp, ps):
    pp_error = abs(pp - np.real(jaxava.zoeppritz(TRUTH, ANGLES)))
    ps_error = abs(ps - np.real(jaxava.zoeppritz(TRUTH, ANGLES, "ps")))
    print("\nLargest error      PP      PS")
    for largest in (30, TRUSTED, 55, 60, 70):
        within = largest >= ANGLES
        print(f"0-{largest} degrees   {pp_error[within].max():.4f}  {ps_error[within].max():.4f}")


def print_inversion(angles, pp, ps):
    start = time.perf_counter()
    fit = jax.block_until_ready(jaxava.invert(angles, pp=pp, ps=ps, sigma=SIGMA))
    seconds = time.perf_counter() - start
    status = jaxava.Status(int(fit.status)).name.lower()
    print(f"\nJoint inversion of 0-{TRUSTED} degrees: {status}, {seconds:.1f} s with compilation")
    print("Ratio        true  estimate     std   error")
    for name, true, estimate, std in zip(TRUTH._fields, TRUTH, fit.params, fit.std):
        print(f"{name:9}  {true:.4f}    {estimate:.4f}  {std:.4f}  {estimate / true - 1:+.2%}")


def save(angles, pp, ps):
    table = np.column_stack([angles, pp, ps]).round(6) + 0.0  # Adding zero turns -0.0 into 0.0.
    np.savetxt(FIXTURE, table, fmt="%d,%.6f,%.6f", header="angle,pp,ps", comments="")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--coarse", action="store_true", help="double the grid spacing")
    choice.add_argument("--save", action="store_true", help="rewrite the packaged picks")
    options = parser.parse_args()

    shot = Shot(spacing=10.0) if options.coarse else Shot()
    start = time.perf_counter()
    pp, ps = model_picks(shot)
    seconds = time.perf_counter() - start
    print(f"Modelled and picked on a {shot.spacing:g} m grid in {seconds:.0f} s")
    print_errors(pp, ps)
    trusted = [column[ANGLES <= TRUSTED] for column in (ANGLES, pp, ps)]
    print_inversion(*trusted)
    if options.save:
        save(*trusted)


if __name__ == "__main__":
    main()
