//! The equilibria from which something is absent.

use super::absence::Absence;
use super::community::present;
use super::subsystem::{Subsystem, submatrix};
use super::survey::Survey;
use crate::matrix::Complex;
use crate::sorting::Arrange;
use crate::stability::{Depth, Equilibria, Equilibrium, Level, Stability, equilibria, pilot_run};

/// At most this many faces get a search of their own, and with up to the second figure each is
/// searched thoroughly.
const MOST_FACES: usize = 40;
const MOST_THOROUGH_FACES: usize = 6;
/// A coordinate of an unproved equilibrium is 0 below this share of its scale.
const ROUNDING: f64 = 1e-12;
/// Two equilibria within this share of each other are one.
const SAME_STATE: f64 = 1e-7;
/// An eigenvalue's real part is 0 below this share of the largest eigenvalue.
const NEUTRAL: f64 = 1e-10;

pub struct Resident {
    pub state: Vec<f64>,
    pub absent: Vec<bool>,
}

pub struct Residents {
    /// Those with the fewest variables present come first.
    pub list: Vec<Resident>,
    /// Whether there is also an equilibrium with everything present.
    pub has_full_community: bool,
    /// Whether it is proved that there are no others.
    pub is_complete: bool,
}

/// How the residents alone answer a small push.
pub struct Linearised {
    pub stability: Stability,
    /// Whether they may have a cycle, or chaos, round this equilibrium.
    pub may_oscillate: bool,
}

impl Survey<'_> {
    /// From the model's own equilibria, where those are known to be all. Otherwise the faces
    /// without each invader, or without `invaders` alone, are searched as models of their own. That
    /// also picks the disease-free state out of the line of equilibria of an epidemic without
    /// births.
    pub(super) fn residents(&self, absence: &mut Absence, invaders: &[usize]) -> Residents {
        let found = self.found;
        let has_own_bounds = found.region.chosen.contains(&false);
        let mut residents = Residents {
            list: Vec::new(),
            has_full_community: false,
            is_complete: found.is_complete() && found.continuum.is_empty(),
        };
        for point in found.list.iter().filter(|point| point.isolated) {
            self.admit(point.state.clone(), &point.radii, absence, &mut residents);
        }

        if !residents.is_complete || has_own_bounds {
            let faces = self.faces_to_search(absence, invaders);
            let is_thorough = self.depth != Depth::Quick && faces.len() <= MOST_THOROUGH_FACES;
            for absent in faces.iter().take_while(|_| !self.control.is_cancelled()) {
                self.search_face(absent, is_thorough, absence, &mut residents);
            }
        }

        residents.list.arrange_by_key(|resident| {
            let present = present(&resident.absent);
            (present.len(), present)
        });
        residents
    }

    fn faces_to_search(&self, absence: &mut Absence, invaders: &[usize]) -> Vec<Vec<bool>> {
        // An invader usually starts rare, so the commonest variables are the first to be let in.
        let start = self.problem.start();
        let mut order: Vec<usize> = (0..start.len()).collect();
        order.arrange_by(|&a, &b| start[b].total_cmp(&start[a]));

        let mut lacking: Vec<Vec<bool>> = Vec::new();
        if invaders.is_empty() {
            for &variable in order.iter().rev() {
                let is_covered = lacking.iter().any(|absent| absent[variable]);
                if absence.all[variable] && !is_covered && lacking.len() < MOST_FACES {
                    lacking.push(absence.smallest_holding(&[variable], &order));
                }
            }
        } else {
            lacking.push(absence.smallest_holding(invaders, &order));
        }

        let mut faces = vec![absence.all.clone()];
        for absent in lacking {
            for face in [absence.with_products(&absent), absent] {
                if !faces.contains(&face) {
                    faces.push(face);
                }
            }
        }
        faces.retain(|absent| absent.contains(&true));
        faces.truncate(MOST_FACES);
        faces
    }

    fn search_face(
        &self,
        absent: &[bool],
        is_thorough: bool,
        absence: &mut Absence,
        residents: &mut Residents,
    ) {
        let Some(face) = self.subsystem(absent) else {
            return;
        };
        if face.present.is_empty() {
            let origin = vec![0.0; absent.len()];
            self.admit(origin.clone(), &origin, absence, residents);
            return;
        }

        let Some(found) = self.equilibria_on(&face, is_thorough) else {
            return;
        };
        for Equilibrium { state, radii, .. } in found.list.iter().filter(|point| point.isolated) {
            self.admit(face.lift(state), &face.lift(radii), absence, residents);
        }
    }

    pub(super) fn subsystem(&self, absent: &[bool]) -> Option<Subsystem> {
        Subsystem::new(self.problem, &self.found.totals, &self.found.region, absent)
    }

    pub(super) fn equilibria_on(&self, face: &Subsystem, is_thorough: bool) -> Option<Equilibria> {
        let control = self.control.quiet();
        let run = pilot_run(&face.problem, &control);

        let quick = equilibria(&face.problem, &run, Depth::Quick, &control).ok()?;
        if quick.is_complete() || !is_thorough {
            return Some(quick);
        }
        equilibria(&face.problem, &run, Depth::Thorough, &control).ok()
    }

    /// Adds an equilibrium, if it is a community and a new one.
    fn admit(
        &self,
        mut state: Vec<f64>,
        radii: &[f64],
        absence: &mut Absence,
        residents: &mut Residents,
    ) {
        let n = state.len();
        let scales = &self.found.region.scales;
        let is_zero = |i: usize| {
            let blur = if self.problem.system.factored[i] {
                0.0
            } else {
                radii[i].max(ROUNDING * scales[i])
            };
            state[i].abs() <= blur
        };

        let is_negative =
            |i: usize| state[i] < 0.0 && !is_zero(i) && self.problem.start()[i] >= 0.0;
        if (0..n).any(|i| is_negative(i) || (absence.stocks[i] && is_zero(i))) {
            return;
        }

        let absent = absence.largest_within((0..n).map(|i| absence.all[i] && is_zero(i)).collect());
        if !absent.contains(&true) {
            residents.has_full_community = true;
            return;
        }
        for i in (0..n).filter(|&i| absent[i]) {
            state[i] = 0.0;
        }

        let is_same = |known: &Resident| {
            (0..n).all(|i| {
                (known.state[i] - state[i]).abs() <= radii[i] + SAME_STATE * state[i].abs()
            })
        };
        if !residents.list.iter().any(is_same) && (self.holds_at)(&state) {
            residents.list.push(Resident { state, absent });
        }
    }

    pub(super) fn linearised(&self, resident: &Resident) -> Linearised {
        let system = &self.problem.system;
        let Some(values) = self.eigenvalues_on_face(resident) else {
            return Linearised {
                stability: Stability::Undetermined,
                may_oscillate: false,
            };
        };

        // These are of the rates, so a map's multipliers are larger by 1.
        let size = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let growth = |value: &Complex| {
            if system.is_discrete() {
                (value + 1.0).norm() - 1.0
            } else {
                value.re / size
            }
        };
        let growing: Vec<&Complex> = values
            .iter()
            .filter(|value| growth(value) > NEUTRAL)
            .collect();

        let stability = if !growing.is_empty() {
            Stability::Unstable
        } else if values.iter().all(|value| growth(value) < -NEUTRAL) {
            Stability::Stable
        } else {
            Stability::Undetermined
        };

        // In a plane even a stable focus may lie inside cycles.
        let is_plane_focus =
            stability == Stability::Stable && matches!(values[..], [first, _] if first.im != 0.0);
        let overshoots = growing.iter().any(|value| value.re < 0.0);
        Linearised {
            stability,
            may_oscillate: growing.len() > 1 || overshoots || is_plane_focus,
        }
    }

    /// Without those of the residents' conserved totals.
    fn eigenvalues_on_face(&self, resident: &Resident) -> Option<Vec<Complex>> {
        let present = present(&resident.absent);
        if present.is_empty() {
            return Some(Vec::new());
        }

        let face = self.subsystem(&resident.absent)?;
        let totals = face.totals();
        if totals.len() == present.len() {
            return Some(Vec::new());
        }

        let jacobian = self
            .problem
            .system
            .evaluator()
            .jacobian(0.0, &resident.state);
        Level::new(present.len(), &totals).eigenvalues(&submatrix(&jacobian, &present))
    }
}
