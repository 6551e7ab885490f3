"""The figures of wind_study.py. Each function returns one Matplotlib figure."""

import numpy as np
from matplotlib.figure import Figure

import bayesfd as bf

DASHES = ["-", "--", "-.", ":"]


def panels(*rows, height=3.4):
    """A figure with an axes for each letter of the rows: L for a linear one, P for a polar one."""
    figure = Figure(figsize=(9.5, height * len(rows)), layout="constrained")
    figure.get_layout_engine().set(hspace=0.08, wspace=0.04)
    kinds = "".join(rows)
    axes = [
        figure.add_subplot(len(rows), len(rows[0]), i + 1, polar=kind == "P")
        for i, kind in enumerate(kinds)
    ]
    return figure, axes


def raw_data(hours, month):
    figure, axes = panels("LP", height=4.4)
    for ax in axes:
        hours.sel(month).plot(ax)
    axes[0].set_ylabel("hour of the month")
    figure.suptitle(f"Hourly wind directions, {month}")
    return figure


def histograms(months, labels):
    figure, axes = panels("LL", "PP", height=3.9)
    axes[1].sharey(axes[0])
    axes[3].sharey(axes[2])
    for ax, label in zip(axes, labels * 2, strict=True):
        months.sel(label).plot(ax)
    for ax, label in zip(axes, labels, strict=False):
        ax.set_title(label)
    return figure


def kernels(hours, month):
    figure, axes = panels("LP", height=4.2)
    seen = hours.sel(month)
    for ax in axes:
        seen.histogram(72).plot(ax, color="0.85")
        for kappa, dashes in ((10, ":"), (40, "-"), (120, "--")):
            seen.kde(kappa).plot(ax, linestyle=dashes, label=f"κ = {kappa}")
    axes[1].get_legend().remove()
    figure.suptitle(f"Von Mises kernel estimates, {month}")
    return figure


def box_plots(fits):
    figure, (left, right) = panels("LL", height=3.9)
    rhos = [fit.rho[np.isfinite(fit.rho) & (fit.rho > 0)] for fit in fits.values()]
    left.boxplot(rhos)
    left.set(yscale="log", ylabel="ρ = (1 − α) / α, for x in radians")
    hidden = sum(len(fit) - len(rho) for fit, rho in zip(fits.values(), rhos, strict=True))
    left.set_title("Smoothing" + (f" ({hidden} fits at 0 or ∞ not shown)" if hidden else ""))
    right.boxplot([fit.sse for fit in fits.values()])
    right.set(ylabel="SSE (squared clr)", title="Residuals")
    for ax in (left, right):
        ax.set_xticks(range(1, len(fits) + 1), [name.replace(" ", "\n") for name in fits])
        ax.tick_params(axis="x", labelsize="small")
    return figure


def extremes(fit):
    figure, axes = panels("LL", "LL")
    rows = {"Largest": fit.sse.argmax(), "Smallest": fit.sse.argmin()}
    axes[1].sharey(axes[0])
    axes[3].sharey(axes[2])
    for column, (name, row) in enumerate(rows.items()):
        fit[row].plot(axes[column], scale="clr")
        fit[row].plot(axes[column + 2])
        axes[column].set_title(f"{name} SSE: {fit.sse[row]:.2f}, in {fit.labels[row]}")
    return figure


def polar_fits(fit, labels):
    figure, axes = panels("PP", height=4.6)
    axes[1].sharey(axes[0])
    for ax, label in zip(axes, labels, strict=True):
        fit.sel(label).plot(ax).set_title(label)
    return figure


def variants(fits, year):
    figure, (left, right) = panels("LL", height=3.8)
    right.sharey(left)
    for (name, fit), dashes in zip(fits.items(), DASHES, strict=True):
        curves = fit.clr()[fit.labels.astype("datetime64[Y]") == np.datetime64(year)]
        curves[0].plot(left, label=name, linestyle=dashes).set_title(f"January {year}")
        color = left.get_legend().get_lines()[-1].get_color()
        curves.plot(right, color=color, linestyle=dashes, linewidth=0.8).set_title(
            f"All months of {year}"
        )
    return figure


def all_curves(ys):
    figure, (ax,) = panels("L", height=4.4)
    ys.clr().plot(ax, color_by=ys.labels).set_title(f"All {len(ys)} months, variant (a)")
    figure.axes[-1].set_ylabel("year")
    return figure


def mean_and_deviation(ys):
    figure, axes = panels("LL", "LL")
    bf.mean(ys).clr().plot(axes[0]).set_title("Mean")
    bf.std(ys).plot(axes[1]).set_title("Standard deviation")
    for ax, curves in zip(axes[2:], (ys.clr(), ys), strict=True):
        curves.plot(ax, color="0.55")
        bf.mean(curves).plot(ax, linewidth=2.5, label="mean")
    return figure


def modes(components):
    figure, axes = panels("LL", "LL")
    for index, ax in enumerate(axes):
        ax.sharey(axes[0])
        components.plot(ax, component=index).legend(loc="upper left", fontsize="small")
    axes[0].set_ylim(top=1.15 * axes[0].get_ylim()[1])  # room for the legends
    return figure


def coefficients(model, name, unit):
    figure, axes = panels("LL", "LL")
    model.coefficients.clr().plot(axes[0]).set_title("Both coefficients, as clr functions")
    model.coefficients.plot(axes[1]).set_title("Both coefficients, as densities")
    intercept, slope = model.coefficients.clr()
    intercept.plot(axes[2]).set_title(f"Intercept, at {name} 0")
    slope.plot(axes[3], color=axes[0].lines[1].get_color())
    axes[3].set(title=f"Effect of {name}", ylabel=f"clr per {unit}")
    return figure


def bootstrap(boot, name, unit):
    figure, axes = panels("LL", height=3.8)
    for ax, term in zip(axes, ("intercept", name), strict=True):
        replicates = boot.replicates(term).clr()
        replicates.plot(ax, color="0.4", alpha=0.05, zorder=0)
        boot.band(term).plot(ax).set_title(
            f"{term.capitalize()}, with {len(replicates)} replicates"
        )
    axes[1].set_ylabel(f"clr per {unit}")
    return figure


def predictions(model, speed):
    figure, (left, right) = panels("LL", height=3.8)
    speeds = np.linspace(speed.min(), speed.max(), 13)
    predicted = model.predict({"speed": speeds})
    for ax, curves in ((left, predicted.clr()), (right, predicted)):
        curves.plot(ax, color_by=speeds, linewidth=1.4)
        figure.axes[-1].set_ylabel("monthly mean speed (m/s)")
    figure.suptitle("Predictions across the range of speeds")
    return figure
