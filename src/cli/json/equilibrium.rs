//! An equilibrium in the JSON, with what decides its stability.

use super::{ComplexList, State, complex_list, state};
use crate::report::{argument_text, sector_names};
use crate::stability::{Degeneracy, Equilibrium, Sectors};
use serde::Serialize;

/// An equilibrium of a flow, or a fixed point of a map.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct EquilibriumOutput {
    state: State,
    /// The largest real part first, or a map's multipliers by falling size; each as `[re, im]`.
    eigenvalues: ComplexList,
    /// One for each eigenvalue.
    eigenvectors: Vec<ComplexList>,
    /// `stable`, `unstable`, `neutral` or `undetermined`.
    stability: &'static str,
    /// `node`, `focus`, `saddle`, `saddle-focus`, `centre`, `non-hyperbolic` or `singular`.
    #[serde(rename = "type")]
    kind: &'static str,
    /// False on a line or a surface of equilibria.
    isolated: bool,
    /// True on an equilibrium of a reduced model that the full model need not share.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    fast_part_fails: bool,
    /// Of a reduced model whose fast part has several branches: the full model's other variables.
    #[serde(skip_serializing_if = "Option::is_none")]
    fast_state: Option<State>,
    #[serde(flatten)]
    sectors: Option<SectorsOutput>,
    #[serde(skip_serializing_if = "Option::is_none")]
    centre_manifold: Option<CentreManifoldOutput>,
    /// Of a weak focus, up to the first that is not 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    lyapunov_coefficients: Option<Vec<f64>>,
    /// The argument that proves it to be a centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<String>,
}

impl EquilibriumOutput {
    pub fn new(names: &[String], point: &Equilibrium) -> EquilibriumOutput {
        let mut output = EquilibriumOutput {
            state: state(names, &point.state),
            eigenvalues: complex_list(&point.eigenvalues),
            eigenvectors: point
                .eigenvectors
                .iter()
                .map(|vector| complex_list(vector))
                .collect(),
            stability: point.stability.name(),
            kind: point.kind.name(),
            isolated: point.isolated,
            fast_part_fails: point.is_unfounded,
            fast_state: point
                .branch
                .as_ref()
                .map(|branch| branch.fast_state.iter().cloned().collect()),
            sectors: None,
            centre_manifold: None,
            lyapunov_coefficients: None,
            certificate: None,
        };

        match &point.degeneracy {
            Some(Degeneracy::Sectors(sectors)) => {
                output.sectors = Some(SectorsOutput::new(sectors))
            }
            Some(Degeneracy::CentreManifold { manifold, .. }) => {
                output.centre_manifold = Some(CentreManifoldOutput {
                    variable: names[manifold.variable].clone(),
                    rates: manifold.rates.clone(),
                });
            }
            Some(Degeneracy::WeakFocus(coefficients)) => {
                output.lyapunov_coefficients = Some(coefficients.clone());
            }
            Some(Degeneracy::Centre(centre)) => {
                output.certificate = Some(argument_text(centre.certificate().argument()));
            }
            Some(Degeneracy::Signs) | None => {}
        }
        output
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct SectorsOutput {
    /// Of a planar singular point: the kind of each sector, anticlockwise within the box.
    sectors: Vec<&'static str>,
    /// The slopes of the directions that part the sectors.
    slopes: Vec<f64>,
    directions: Vec<DirectionOutput>,
}

impl SectorsOutput {
    fn new(sectors: &Sectors) -> SectorsOutput {
        let directions = sectors.directions.iter().map(|direction| DirectionOutput {
            towards: direction.towards,
            outward: direction.outward,
            rate: direction.rate,
        });
        SectorsOutput {
            sectors: sector_names(sectors),
            slopes: sectors.slopes(),
            directions: directions.collect(),
        }
    }
}

/// A direction along which orbits reach or leave a singular point.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DirectionOutput {
    /// A vector along it.
    towards: [f64; 2],
    /// Whether orbits leave.
    outward: bool,
    /// r′/r along it, where that has a finite limit other than 0.
    rate: Option<f64>,
}

/// The flow on the centre manifold of a point with one eigenvalue of 0.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CentreManifoldOutput {
    /// The variable whose offset u is the coordinate on the manifold.
    variable: String,
    /// The coefficients of the power series of u′, from the constant on.
    rates: Vec<f64>,
}
