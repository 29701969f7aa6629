//! The Bifurcate page.

use super::Request;
use super::sheet::{Sheet, chosen};
use crate::bifurcation::{self, Basins, Curves, Diagram, Family, Picture, Regime, Span};
use crate::figure::{self, Ink, Pen};

use crate::analysis::Setup;
use crate::report::{self, Line, Verdict};
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{Depth, Equilibria, equilibria, survey};
use crate::words::percent;
use crate::workspace::view::DiagramKind;
use rayon::prelude::*;
use std::sync::Arc;

/// At how many values of the parameter the equilibria are searched for.
pub const SLICES: usize = 17;

/// Those that the user chose, then the others in their request.
fn spans(request: &Request, count: usize) -> Result<Vec<Span>, String> {
    let (sliders, mut spans) =
        (request.document.parameters().map_err(|error| error.message)?.1, Vec::<Span>::new());
    let given = request.view.survey.parameters.iter().filter_map(|(name, range)| {
        sliders.iter().find(|own| own.name == *name).map(|own| Span {
            name: name.clone(),
            range: [own.min.unwrap_or(range[0]), own.max.unwrap_or(range[1])],
        })
    });
    for span in given.chain(sliders.iter().map(|own| Span { name: own.name.clone(), range: own.range() })) {
        if spans.len() < count && spans.iter().all(|own| own.name != span.name) {
            spans.push(span);
        }
    }
    if spans.len() == count {
        Ok(spans)
    } else {
        Err(format!(
            "this picture needs a model with {}",
            if count == 1 { "a parameter" } else { "two parameters" }
        ))
    }
}

fn against(spans: &[Span], title: &str, figure: figure::Figure, lines: Vec<Line>) -> Sheet {
    let mut sheet =
        Sheet { parameters: spans.iter().map(|span| span.name.clone()).collect(), lines, ..Sheet::default() };
    sheet.add(title, figure);
    sheet
}

fn diagram_sheet(diagram: &Diagram, quantity: usize) -> Sheet {
    let spans = &diagram.family.spans;
    let (points, others) = report::listed_points(diagram);
    let point_lines = points.iter().map(|point| report::point_line(spans, point));
    let lines = point_lines.chain(others).chain(report::ending_lines(diagram)).collect();
    Sheet {
        jumps: points.iter().map(|point| point.parameters.clone()).collect(),
        diagram: Some(Arc::new(diagram.clone())),
        ..against(spans, "Branches", figure::diagram_figure(diagram, quantity), lines)
    }
}

fn class_lines(names: &[String], shares: &[f64]) -> Vec<Line> {
    let line = |(class, (name, share)): (usize, (&String, &f64))| {
        Line::new(
            if name == "unknown" { Verdict::Unknown } else { Verdict::Supported },
            format!("{} {name}: {}", Pen::default().symbol(Ink::Series(class)), percent(*share)),
        )
    };
    names.iter().zip(shares).enumerate().map(line).collect()
}

pub fn regime_sheet(family: &Family, picture: &Picture<Regime>, curves: &Curves) -> Sheet {
    let names: Vec<String> = picture
        .classes
        .iter()
        .map(|regime| report::regime_text(&family.problem.system.variables, regime))
        .collect();
    let lines = [
        class_lines(&names, &picture.shares()),
        report::curve_lines(&family.spans, curves),
        report::limit_lines(&picture.limits),
    ]
    .concat();
    let jumps = names
        .iter()
        .map(|_| Vec::new())
        .chain(curves.points.iter().map(|own| own.parameters.clone()))
        .collect();
    let mut figure = figure::picture_figure(&family.spans, picture, names);
    figure::add_curves(&mut figure, curves);
    Sheet { jumps, ..against(&family.spans, "Regimes", figure, lines) }
}

/// The user's bounds, or else a window round the equilibria and the run.
pub fn basin_axes(
    problem: &Problem,
    found: &Equilibria,
    run: &Trajectory,
    wanted: &[String],
) -> Result<Vec<Span>, String> {
    let (names, mut axes) = (&problem.system.variables, Vec::<Span>::new());
    for name in wanted.iter().chain(names) {
        let i = names
            .iter()
            .position(|own| own == name)
            .ok_or_else(|| format!("`{name}` is not a variable, so it does not fix a start"))?;
        let reach = found
            .list
            .iter()
            .map(|point| 1.5 * point.state[i])
            .chain(run.column(i).filter(|_| run.stop.is_none()).map(|x| 1.1 * x))
            .fold(0.0, |most: f64, x| most.max(x.abs()));
        let range = found.region.ranges[i];
        if axes.len() < 2 && axes.iter().all(|own| own.name != *name) {
            axes.push(Span {
                name: name.clone(),
                range: if found.region.chosen[i] && reach > 0.0 {
                    figure::Axis::fitted("", range.into_iter().map(|end| end.clamp(-reach, reach)), false)
                        .range
                } else {
                    range
                },
            });
        }
    }
    Ok(axes)
}

pub fn basin_sheet(problem: &Problem, found: &Equilibria, axes: &[Span], basins: &Basins) -> Sheet {
    let names = report::basin_names(&problem.system.variables, basins);
    let (lines, mut figure) = (
        [class_lines(&names, &basins.picture.shares()), report::limit_lines(&basins.picture.limits)].concat(),
        figure::picture_figure(axes, &basins.picture, names),
    );
    for point in &found.list {
        let place = |k: usize| {
            axes.get(k).and_then(|axis| problem.system.quantity(&axis.name)).map_or(0.5, |i| point.state[i])
        };
        figure.mark([place(0), place(1)], figure::glyph(point).0, Ink::Cursor);
    }
    against(&[], "Basins", figure, lines)
}

/// The spectrum now, and the two largest exponents along the parameter.
fn exponents(
    problem: &Problem,
    spans: Result<Vec<Span>, String>,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), String> {
    let line = report::spectrum_line(&bifurcation::lyapunov_spectrum(problem, control)?);
    show(Sheet { lines: vec![line.clone()], ..Sheet::default() });
    let (family, mut found) = (Family::new(problem, spans?)?, Vec::<(f64, Vec<f64>)>::new());
    let count = if problem.system.is_discrete() { 192 } else { 48 };
    for offset in [0, 4, 2, 6, 1, 5, 3, 7].into_iter().take_while(|_| !control.is_cancelled()) {
        let values = (offset..=count)
            .step_by(8)
            .map(|k| family.spans[0].at(f64::from(k) / f64::from(count)))
            .collect::<Vec<_>>();
        found.par_extend(values.into_par_iter().map(|value| {
            (
                value,
                family
                    .at(&[value])
                    .and_then(|own| bifurcation::lyapunov_spectrum(&own, &control.quiet()).ok())
                    .map_or(Vec::new(), |own| own.exponents),
            )
        }));
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        control.report(found.len() as f64 / f64::from(count));
        let curve = |k: usize| {
            (
                format!("λ{}", k + 1),
                found.iter().map(|(value, own)| [*value, own.get(k).copied().unwrap_or(f64::NAN)]).collect(),
            )
        };
        let mut figure = figure::named_curves(
            [&family.spans[0].name, ""],
            [false; 2],
            (0..problem.system.dimension().min(2)).map(curve).collect(),
        );
        figure.curve(
            family.spans[0].range.map(|end| [end, 0.0]).to_vec(),
            Ink::Frame,
            figure::Stroke::Dotted,
            None,
        );
        show(against(&family.spans, "Lyapunov exponents", figure, vec![line.clone()]));
    }
    Ok(())
}

pub fn draw(
    request: &Request,
    setup: &Setup,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), String> {
    let problem = setup.subject(control).map_err(|error| error.to_string())?.problem;
    let (system, family) = (&problem.system, |count: usize| Family::new(&problem, spans(request, count)?));
    let quantity = chosen(request, system.quantities());
    let name = system.quantities().nth(quantity).map_or("", String::as_str);
    match request.view.survey.diagram {
        DiagramKind::Branches | DiagramKind::Threshold => {
            let mut diagram = bifurcation::diagram(&family(1)?, SLICES, control)?;
            show(diagram_sheet(&diagram, quantity));
            diagram.add_cycles(true, control);
            show(diagram_sheet(&diagram, quantity));
        }
        DiagramKind::Orbits => {
            let section = request
                .view
                .survey
                .section
                .as_ref()
                .and_then(|(name, level)| Some((system.quantity(name)?, *level)));
            let (family, lines) = (family(1)?, vec![report::orbit_line(system, name, section)]);
            bifurcation::orbit_diagram(
                &family,
                quantity,
                section,
                if request.is_live { 240 } else { 600 },
                control,
                &mut |orbits| {
                    show(against(
                        &family.spans,
                        "Orbits",
                        figure::orbit_figure(&family.spans[0], name, orbits),
                        [lines.clone(), report::gap_lines(&family.spans[0].name, orbits)].concat(),
                    ))
                },
            );
        }
        DiagramKind::Regimes => {
            let family = family(2)?;
            let curves = bifurcation::curves(&family, false, control)?;
            let picture = bifurcation::regimes(&family, request.size, control, &mut |picture| {
                show(regime_sheet(&family, picture, &curves))
            });
            show(regime_sheet(&family, &picture, &bifurcation::curves(&family, true, control)?));
        }
        DiagramKind::Basins => {
            let run = survey(&problem, control);
            let found =
                equilibria(&problem, &run, Depth::Patient, control).map_err(|forced| forced.to_string())?;
            let axes = basin_axes(
                &problem,
                &found,
                &run,
                &request
                    .view
                    .survey
                    .axes
                    .iter()
                    .filter(|own| system.variables.contains(own))
                    .cloned()
                    .collect::<Vec<_>>(),
            )?;
            let basins = bifurcation::basins(&problem, &found, &axes, request.size, control, &mut |basins| {
                show(basin_sheet(&problem, &found, &axes, basins))
            });
            show(basin_sheet(&problem, &found, &axes, &basins));
        }
        DiagramKind::Melnikov => {
            let own =
                setup.study.reduce.as_ref().and_then(|request| Some((request.parameter?, request.large)));
            let (parameter, is_large) = own.map_or_else(
                || {
                    Ok::<_, String>((
                        system.field.parameters().position(&spans(request, 1)?[0].name).unwrap_or(0),
                        false,
                    ))
                },
                Ok,
            )?;
            let found = bifurcation::melnikov(&problem, parameter, is_large, control)
                .map_err(|why| format!("there is no Melnikov function: {why}. The perturbation is the parameter on the horizontal axis"))?;
            show(against(
                &[],
                "Melnikov function",
                figure::melnikov_figure(&system.variables[0], &found),
                report::melnikov_lines(&system.variables, &found),
            ));
        }
        DiagramKind::Lyapunov => exponents(&problem, spans(request, 1), control, show)?,
    }
    Ok(())
}
