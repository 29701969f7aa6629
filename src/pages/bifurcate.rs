//! The Bifurcate page.

use super::Request;
use super::sheet::{Sheet, chosen};
use crate::analysis::{AnalysisError, Budget, Cycles, Setup, Subject, spectrum};
use crate::bifurcation::{self, Basins, Curves, Diagram, Family, Picture, Regime, Span};
use crate::figure::{self, Axis, Figure, Ink, Pen};
use crate::model::{ModelKind, System};
use crate::parallel;
use crate::report::{self, Line, Verdict};
use crate::seasons::Beat;
use crate::solve::{Control, Problem};
use crate::sorting::Arrange;
use crate::stability::Equilibria;
use crate::words::{number, percent};
use crate::workspace::Slider;
use crate::workspace::view::DiagramKind;
use std::sync::Arc;

/// The values of the parameter in an orbit diagram, on a screen and in a file.
const LIVE_ORBITS: usize = 240;
const PRINTED_ORBITS: usize = 600;
/// The exponents are computed in passes over every eighth value, in an order that fills the gaps
/// evenly.
const PASSES: [u32; 8] = [0, 4, 2, 6, 1, 5, 3, 7];

struct Page<'a> {
    request: &'a Request,
    subject: Subject,
    control: &'a Control,
    show: &'a mut dyn FnMut(Sheet),
}

/// `show` sees the sheet each time it has grown.
pub fn draw(
    request: &Request,
    setup: &Setup,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), AnalysisError> {
    let mut page = Page {
        request,
        subject: setup.subject(control)?,
        control,
        show,
    };
    match request.view.survey.diagram {
        DiagramKind::Branches | DiagramKind::Threshold | DiagramKind::Invasion => page.branches(),
        DiagramKind::Orbits => page.orbits(),
        DiagramKind::Regimes => page.regimes(),
        DiagramKind::Basins => page.basins(),
        DiagramKind::Melnikov => page.melnikov(setup),
        DiagramKind::Lyapunov => page.exponents(),
        DiagramKind::Roots => {
            (page.show)(super::roots::sheet(&page.subject, control)?);
            Ok(())
        }
    }
}

impl Page<'_> {
    /// The parameters that the user chose, then the others in their order.
    fn spans(&self, count: usize) -> Result<Vec<Span>, AnalysisError> {
        let (_, sliders) = self.request.document.parameters()?;
        let given = self
            .request
            .view
            .survey
            .parameters
            .iter()
            .filter_map(|(name, range)| {
                let slider = sliders.iter().find(|slider| slider.name == *name)?;
                Some(Span {
                    name: name.clone(),
                    range: [
                        slider.min.unwrap_or(range[0]),
                        slider.max.unwrap_or(range[1]),
                    ],
                })
            });
        let usual = |slider: &Slider| Span {
            name: slider.name.clone(),
            range: slider.range(),
        };

        let mut spans: Vec<Span> = Vec::new();
        for span in given.chain(sliders.iter().map(usual)) {
            if spans.len() < count && spans.iter().all(|earlier| earlier.name != span.name) {
                spans.push(span);
            }
        }
        if spans.len() < count {
            return Err(AnalysisError::TooFewParameters { needed: count });
        }
        Ok(spans)
    }

    fn quantity(&self) -> usize {
        chosen(self.request, self.subject.problem.system.quantities())
    }

    fn branches(&mut self) -> Result<(), AnalysisError> {
        let span = self.spans(1)?.remove(0);
        let name = self
            .subject
            .problem
            .system
            .quantities()
            .nth(self.quantity());
        let mut show = |diagram: &Diagram| {
            // Over several fast branches, the diagram has more variables than the subject.
            let system = &diagram.family.problem.system;
            let quantity = name.and_then(|name| system.quantity(name)).unwrap_or(0);
            (self.show)(diagram_sheet(diagram, quantity))
        };

        let diagram = self
            .subject
            .diagram(span, Cycles::Followed, self.control, &mut show)?;
        show(&diagram);
        Ok(())
    }

    fn orbits(&mut self) -> Result<(), AnalysisError> {
        let system = &self.subject.problem.system;
        let family = self.subject.family(self.spans(1)?)?;
        let span = &family.spans[0];

        let quantity = self.quantity();
        let name = system.quantities().nth(quantity).map_or("", String::as_str);
        let section = self
            .request
            .view
            .survey
            .section
            .as_ref()
            .and_then(|(name, level)| Some((system.quantity(name)?, *level)));
        let count = if self.request.is_live {
            LIVE_ORBITS
        } else {
            PRINTED_ORBITS
        };

        self.subject.orbits(
            &family,
            quantity,
            section,
            count,
            self.control,
            &mut |orbits| {
                let mut lines = vec![report::orbit_line(system, name, section)];
                lines.extend(report::gap_lines(&span.name, orbits));
                let mut figure = figure::orbit_figure(span, name, orbits);
                say_what_the_dots_are(&mut figure, system, section);
                (self.show)(against(&family.spans, "Orbits", figure, lines));
            },
        );
        Ok(())
    }

    fn regimes(&mut self) -> Result<(), AnalysisError> {
        let spans = self.spans(2)?;
        let mut show = |family: &Family, picture: &Picture<Regime>, curves: &Curves| {
            (self.show)(regime_sheet(family, picture, curves))
        };

        let found = self.subject.regimes(
            spans,
            self.request.size,
            Cycles::Followed,
            self.control,
            &mut show,
        )?;
        show(&found.family, &found.picture, &found.curves);
        Ok(())
    }

    fn basins(&mut self) -> Result<(), AnalysisError> {
        let problem = &self.subject.problem;
        let mut wanted = self.request.view.survey.axes.clone();
        wanted.retain(|name| problem.system.variables.contains(name));

        let (_, found) = self.subject.fixed_points(Budget::Full, self.control)?;
        let axes = basin_axes(&self.subject, &wanted, self.control)?;
        let mut show = |basins: &Basins| (self.show)(basin_sheet(problem, &found, &axes, basins));

        let basins = self
            .subject
            .basins(&axes, self.request.size, self.control, &mut show)?;
        show(&basins);
        Ok(())
    }

    /// The perturbation is the workspace's small parameter, or else the one on the axis.
    fn melnikov(&mut self, setup: &Setup) -> Result<(), AnalysisError> {
        let problem = &self.subject.problem;
        let named = setup
            .study
            .reduce
            .as_ref()
            .and_then(|request| Some((request.parameter?, request.large)));
        let (parameter, is_large) = match named {
            Some(named) => named,
            None => (
                problem
                    .system
                    .field
                    .parameters()
                    .position(&self.spans(1)?[0].name)
                    .unwrap_or(0),
                false,
            ),
        };

        let found = bifurcation::melnikov(problem, parameter, is_large, self.control)
            .map_err(AnalysisError::MelnikovAlongAxis)?;
        let names = &problem.system.variables;
        (self.show)(against(
            &[],
            "Melnikov function",
            figure::melnikov_figure(&names[0], &found),
            report::melnikov_lines(names, &found),
        ));
        Ok(())
    }

    /// The spectrum now, and the two largest exponents along the parameter.
    fn exponents(&mut self) -> Result<(), AnalysisError> {
        let control = self.control;
        let problem = &self.subject.problem;
        let present = spectrum(problem, control)?;
        let lines = vec![report::spectrum_line(&present)];
        (self.show)(Sheet {
            lines: lines.clone(),
            ..Sheet::default()
        });

        let family = self.subject.family(self.spans(1)?)?;
        let span = &family.spans[0];
        let count = if problem.system.is_discrete() {
            192
        } else {
            48
        };
        let exponents_at = |value: f64| {
            let moved = family.at(&[value]);
            let exponents = moved.and_then(|moved| plotted_exponents(&moved, &control.quiet()));
            (value, exponents.unwrap_or_default())
        };

        let mut found = Vec::new();
        for offset in PASSES.into_iter().take_while(|_| !control.is_cancelled()) {
            let values: Vec<f64> = (offset..=count)
                .step_by(PASSES.len())
                .map(|k| span.at(f64::from(k) / f64::from(count)))
                .collect();
            found.extend(parallel::map(values, exponents_at));
            found.arrange_by_value(|(value, _)| *value);
            control.report(found.len() as f64 / f64::from(count));

            let figure = exponents_figure(span, &found, present.exponents.len().min(2));
            (self.show)(against(
                &family.spans,
                "Lyapunov exponents",
                figure,
                lines.clone(),
            ));
        }
        Ok(())
    }
}

fn say_what_the_dots_are(figure: &mut Figure, system: &System, section: Option<(usize, f64)>) {
    let crossing = section.and_then(|(i, level)| Some((system.quantities().nth(i)?, level)));
    match crossing {
        _ if system.is_discrete() => figure.add_note("the values after the transient"),
        Some((name, level)) => {
            figure.tags.push("section".into());
            let level = number(level);
            figure.add_note(&format!(
                "a Poincaré section, where {name} rises through {level}"
            ));
        }
        None if Beat::of(system).is_some() => {
            figure.add_note("one value in each period, or after each reset")
        }
        None => figure.add_note("the maxima after the transient"),
    }
}

/// A point of the curves needs fewer digits than the spectrum that is printed.
fn plotted_exponents(problem: &Problem, control: &Control) -> Option<Vec<f64>> {
    let found = match problem.system.kind {
        ModelKind::PulsedFlow | ModelKind::DelayedFlow => spectrum(problem, control).ok(),
        _ => bifurcation::plotted_lyapunov_spectrum(problem, control).ok(),
    };
    found.map(|spectrum| spectrum.exponents)
}

/// `found` has the exponents at each value of the parameter.
fn exponents_figure(span: &Span, found: &[(f64, Vec<f64>)], curves: usize) -> Figure {
    let curve = |k: usize| {
        let points = found
            .iter()
            .map(|(value, exponents)| [*value, exponents.get(k).copied().unwrap_or(f64::NAN)]);
        (format!("λ{}", k + 1), points.collect())
    };
    let mut figure = figure::named_curves(
        [&span.name, ""],
        [false; 2],
        (0..curves).map(curve).collect(),
    );
    figure.axes[1].title = Some("Lyapunov exponent".into());
    figure.word("λ1", "λ1, the largest");
    figure.word("λ2", "λ2, the next");
    figure.zero_line();
    figure
}

/// A sheet of one figure, with these parameters on its axes.
fn against(spans: &[Span], title: &str, figure: Figure, lines: Vec<Line>) -> Sheet {
    let parameters = spans.iter().map(|span| span.name.clone()).collect();
    let mut sheet = Sheet {
        parameters,
        lines,
        ..Sheet::default()
    };
    sheet.add(title, figure);
    sheet
}

fn diagram_sheet(diagram: &Diagram, quantity: usize) -> Sheet {
    let spans = &diagram.family.spans;
    // What is missing from a part of a diagram is no finding.
    if diagram.is_partial {
        let figure = figure::diagram_figure(diagram, quantity);
        return against(spans, "Branches", figure, Vec::new());
    }

    let (points, others) = report::listed_points(diagram);
    let point_lines = points
        .iter()
        .map(|point| report::effect_line(diagram, point));
    let lines = point_lines
        .chain(others)
        .chain(report::ending_lines(diagram))
        .collect();
    Sheet {
        jumps: points
            .iter()
            .map(|point| point.parameters.clone())
            .collect(),
        diagram: Some(Arc::new(diagram.clone())),
        ..against(
            spans,
            "Branches",
            figure::diagram_figure(diagram, quantity),
            lines,
        )
    }
}

fn class_lines(names: &[String], shares: &[f64]) -> Vec<Line> {
    let line = |(class, (name, share)): (usize, (&String, &f64))| {
        let verdict = if name == "unknown" {
            Verdict::Unknown
        } else {
            Verdict::Supported
        };
        Line::new(
            verdict,
            format!(
                "{} {name}: {}",
                Pen::default().symbol(Ink::Series(class)),
                percent(*share)
            ),
        )
    };
    names.iter().zip(shares).enumerate().map(line).collect()
}

pub fn regime_sheet(family: &Family, picture: &Picture<Regime>, curves: &Curves) -> Sheet {
    let variables = &family.problem.system.variables;
    let names: Vec<String> = picture
        .classes
        .iter()
        .map(|regime| report::regime_text(variables, regime))
        .collect();

    let mut lines = class_lines(&names, &picture.shares());
    lines.extend(report::curve_lines(&family.spans, curves));
    lines.extend(report::limit_lines(&picture.limits));

    // A regime is no place to jump to.
    let mut jumps = vec![Vec::new(); names.len()];
    jumps.extend(curves.points.iter().map(|point| point.parameters.clone()));

    let mut figure = figure::picture_figure(&family.spans, picture, names);
    figure::add_curves(&mut figure, curves);
    Sheet {
        jumps,
        ..against(&family.spans, "Regimes", figure, lines)
    }
}

/// The first two of the `wanted` variables and the others, each over the user's bounds, or else
/// over a window round the equilibria and the run.
pub fn basin_axes(
    subject: &Subject,
    wanted: &[String],
    control: &Control,
) -> Result<Vec<Span>, AnalysisError> {
    let names = &subject.problem.system.variables;
    let (_, found) = subject.fixed_points(Budget::Full, control)?;
    let run = subject.pilot_run(control);

    let mut axes: Vec<Span> = Vec::new();
    for name in wanted.iter().chain(names) {
        let Some(i) = names.iter().position(|variable| variable == name) else {
            return Err(AnalysisError::NotAVariable { name: name.clone() });
        };
        if axes.len() == 2 || axes.iter().any(|axis| axis.name == *name) {
            continue;
        }

        let mut reach = found
            .list
            .iter()
            .map(|point| 1.5 * point.state[i].abs())
            .fold(0.0, f64::max);
        if run.stop.is_none() {
            reach = run.column(i).map(|x| 1.1 * x.abs()).fold(reach, f64::max);
        }
        let mut range = found.region.ranges[i];
        if found.region.chosen[i] && reach > 0.0 {
            range = Axis::fitted(
                "",
                range.into_iter().map(|end| end.clamp(-reach, reach)),
                false,
            )
            .range;
        }
        axes.push(Span {
            name: name.clone(),
            range,
        });
    }
    Ok(axes)
}

pub fn basin_sheet(problem: &Problem, found: &Equilibria, axes: &[Span], basins: &Basins) -> Sheet {
    let names = report::basin_names(&problem.system.variables, basins);
    let mut lines = class_lines(&names, &basins.picture.shares());
    lines.extend(report::limit_lines(&basins.picture.limits));

    let mut figure = figure::picture_figure(axes, &basins.picture, names);
    for point in &found.list {
        let place = |k: usize| {
            axes.get(k)
                .and_then(|axis| problem.system.quantity(&axis.name))
                .map_or(0.5, |i| point.state[i])
        };
        figure::add_equilibrium(&mut figure, [place(0), place(1)], point, false);
    }

    let on_axes: Vec<&str> = axes.iter().map(|axis| axis.name.as_str()).collect();
    if let Some(fixed) = figure::others_at_start(problem, &on_axes) {
        figure.tags.push("slice".into());
        figure.add_note(&format!(
            "starts on the slice {fixed}; the equilibria are projected onto it"
        ));
    }
    against(&[], "Basins", figure, lines)
}
