//! What an equilibrium's line unfolds to: its Jacobian, and what decides where that does not.

use crate::expr::{Id, Printer, short_number};
use crate::model::System;
use crate::stability::{Certificate, Degeneracy, Equilibrium, Local, Sectors, Stability, SymbolicJacobian};
use crate::words::{listed, number, spectrum, sum_of};
use nalgebra::DMatrix;

/// Past this many variables a matrix is not written in symbols.
const LARGEST_SYMBOLIC: usize = 4;

pub fn matrix_text(matrix: &DMatrix<f64>, digits: usize) -> String {
    let tidy =
        |entry: f64| short_number(if entry.abs() < 1e-13 * matrix.amax() { 0.0 } else { entry }, digits);
    let rows: Vec<String> = matrix
        .row_iter()
        .map(|row| format!("[{}]", row.iter().map(|entry| tidy(*entry)).collect::<Vec<_>>().join(", ")))
        .collect();
    format!("[{}]", rows.join(", "))
}

/// The entries of the Jacobian as formulas.
pub struct WrittenJacobian {
    pub rows: Vec<Vec<String>>,
    pub certificate: Certificate,
}

pub fn symbolic_jacobian(system: &System) -> Option<WrittenJacobian> {
    const LONGEST_ENTRY: usize = 200;
    let n = system.dimension();
    if n > LARGEST_SYMBOLIC || system.is_discrete() {
        return None;
    }

    let model = &system.compiled()?.model;
    let SymbolicJacobian { graph, entries, certificate } = SymbolicJacobian::of(model);
    let written = |entry: &Id| Printer::new(&graph, model.names(), LONGEST_ENTRY).print(*entry);
    let rows = entries.chunks(n).map(|row| row.iter().map(written).collect()).collect();
    Some(WrittenJacobian { rows, certificate })
}

pub fn local_details(system: &System, point: &Equilibrium, local: Option<&Local>) -> Vec<String> {
    let names = &system.variables;
    let mut details: Vec<String> =
        point.degeneracy.iter().flat_map(|degeneracy| degeneracy_details(names, point, degeneracy)).collect();
    details.extend((!point.eigenvalues.is_empty()).then(|| {
        format!(
            "{}: {}",
            if system.is_discrete() { "multipliers" } else { "eigenvalues" },
            spectrum(&point.eigenvalues, 5)
        )
    }));
    let Some(local) = local else { return details };
    details.push(format!(
        "Jacobian: {}; trace {}, determinant {}",
        matrix_text(&local.jacobian, 4),
        short_number(local.trace(), 4),
        short_number(local.determinant(), 4)
    ));
    let numbers =
        |values: &[f64]| values.iter().map(|value| short_number(*value, 4)).collect::<Vec<_>>().join(", ");
    let holds = local.minors.iter().all(|minor| *minor > 0.0);
    details.push(format!(
        "Routh–Hurwitz: the coefficients are {} and the minors {}; stability needs all to be positive, and \
         {}{}",
        numbers(&local.coefficients),
        numbers(&local.minors),
        if holds { "they are" } else { "they are not" },
        if local.certificate.is_some() { ", in interval arithmetic too" } else { "" }
    ));
    if let Some(leading) = point.eigenvalues.first().filter(|leading| leading.re < 0.0) {
        let swings = if leading.im == 0.0 {
            String::new()
        } else {
            format!(", damped period {}", number(std::f64::consts::TAU / leading.im.abs()))
        };
        details.push(format!("return time {}{swings}", number(-1.0 / leading.re)));
    }
    let pairs = interactions(system, point, &local.jacobian);
    details.extend((!pairs.is_empty()).then(|| format!("interactions: {}", listed(&pairs))));
    let effects: Vec<String> = local
        .sensitivities
        .iter()
        .take(3)
        .map(|(name, slope)| format!("{} for {name}", number(0.01 * slope)))
        .collect();
    details.extend((!effects.is_empty()).then(|| {
        format!("raising a parameter by 1 % changes the leading real part most: by {}", listed(&effects))
    }));
    details
}

/// From the signs of the Jacobian's entries off the diagonal.
pub fn interactions(system: &System, point: &Equilibrium, jacobian: &DMatrix<f64>) -> Vec<String> {
    let (names, is_present) = (&system.variables, |i: usize| point.state[i] != 0.0 || !system.factored[i]);
    let sign = |i: usize, j: usize| {
        if jacobian[(i, j)].abs() < 1e-13 * jacobian.amax() { 0 } else { jacobian[(i, j)].signum() as i8 }
    };
    let describe = |(i, j): (usize, usize)| {
        let (i, j) = if sign(i, j) < sign(j, i) { (j, i) } else { (i, j) };
        let (a, b) = (&names[i], &names[j]);
        match (sign(i, j), sign(j, i)) {
            (1, 1) => Some(format!("{a} and {b} help each other (+ +)")),
            (1, 0) => Some(format!("{a} gains from {b} (+ 0)")),
            (1, -1) => Some(format!("{a} exploits {b} (+ −)")),
            (0, -1) => Some(format!("{a} harms {b} (0 −)")),
            (-1, -1) => Some(format!("{a} and {b} compete (− −)")),
            _ => None,
        }
    };
    (0..names.len())
        .flat_map(|i| (i + 1..names.len()).map(move |j| (i, j)))
        .filter(|&(i, j)| is_present(i) && is_present(j))
        .filter_map(describe)
        .collect()
}

/// The first terms of a power series in u that are not 0.
fn series(coefficients: impl Iterator<Item = f64>) -> String {
    let power = |k: usize| ["".into(), "u".into()].get(k).cloned().unwrap_or_else(|| format!("u^{k}"));
    let terms = coefficients
        .enumerate()
        .filter(|(_, own)| *own != 0.0)
        .take(3)
        .map(|(k, own)| (short_number(own, 5), power(k)));
    sum_of(terms) + " + …"
}

pub fn sector_names(sectors: &Sectors) -> Vec<&'static str> {
    sectors.sectors.iter().map(|sector| sector.name()).collect()
}

fn degeneracy_details(names: &[String], point: &Equilibrium, degeneracy: &Degeneracy) -> Vec<String> {
    match degeneracy {
        Degeneracy::CentreManifold { manifold, one_sided } => {
            let (own, at) = (&names[manifold.variable], point.state[manifold.variable]);
            let offset = sum_of([("1".into(), own.clone()), (short_number(-at, 6), String::new())]);
            let coordinate = |i: usize| {
                let terms = manifold
                    .curve
                    .iter()
                    .skip(1)
                    .map(|term| if term[i].abs() < 1e-11 * term.amax() { 0.0 } else { term[i] });
                format!("{} = {}", names[i], series([point.state[i]].into_iter().chain(terms)))
            };
            let curve: Vec<String> =
                (0..names.len()).filter(|&i| i != manifold.variable).map(coordinate).collect();
            let undecided = if point.stability == Stability::Undetermined {
                format!(", with no term up to order {}", manifold.rates.len() - 1)
            } else {
                String::new()
            };
            let mut details = vec![format!(
                "with u = {offset}, the flow on the centre manifold is u' = {}{undecided}",
                series(manifold.rates.iter().copied())
            )];
            details.extend((!curve.is_empty()).then(|| format!("that manifold is {}", listed(&curve))));
            details.extend(
                one_sided.then(|| "only the side on which no population is negative is judged".into()),
            );
            details
        }
        Degeneracy::WeakFocus(coefficients) => {
            let texts: Vec<String> = coefficients
                .iter()
                .zip(1..)
                .map(|(own, k)| format!("l{k} = {}", short_number(*own, 5)))
                .collect();
            vec![format!("Lyapunov coefficients: {}; the first that is not 0 decides", listed(&texts))]
        }
        Degeneracy::Centre(centre) => vec![centre.certificate().argument().into()],
        Degeneracy::Sectors(sectors) => sectors
            .directions
            .iter()
            .map(|direction| {
                let line = match direction.towards {
                    [_, 0.0] => format!("the {} axis", names[0]),
                    [0.0, _] => format!("the {} axis", names[1]),
                    [x, y] => format!("the slope {}", short_number(y / x, 5)),
                };
                let rate = direction
                    .rate
                    .map_or(String::new(), |rate| format!(", at the rate {}", short_number(rate, 5)));
                format!("along {line}, orbits {}{rate}", if direction.outward { "leave" } else { "come in" })
            })
            .collect(),
        Degeneracy::Signs => vec!["judged by the sign of the rate on each side".into()],
    }
}
