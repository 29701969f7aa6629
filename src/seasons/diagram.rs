//! Every branch of periodic solutions against one parameter.
//!
//! Branches start from the solutions at a few values of the parameter, from each period doubling,
//! and from each point where an absent population can invade.

use super::branch::{Side, follow};
use super::crossings::{Crossing, Station, Test, crossings};
use super::settle::without;
use super::shooting::Shooting;
use super::solution::Solution;
use super::stroboscope::{FINE, Stroboscope};
use crate::bifurcation::tracer::{Curve, Vector, correct, holds};
use crate::bifurcation::{
    Change, CycleBranch, CycleSample, Diagram, Ending, Family, Invasion, Limit, Point,
};
use crate::matrix::{Complex, eigenvector};
use crate::parallel;
use crate::solve::Control;
use crate::sorting::Arrange;
use crate::stability::{Depth, Stability};
use std::collections::VecDeque;

/// At how many values of the parameter solutions are searched for.
const SLICES: usize = 6;
const MOST_BRANCHES: usize = 24;
/// A branch of more laps than this is not followed.
const LONGEST_FOLLOWED: usize = 8;
/// The sizes at which a doubled solution is tried, as shares of the curve's own.
const FIRST_SIZES: [f64; 3] = [1e-2, 2e-3, 5e-2];
/// An invader enters at this share of its scale, and finds its own proportions in so many turns.
const FIRST_SHARE: f64 = 1e-3;
const TURNS_TO_MIX: usize = 3;
const MOST_ITERATIONS: usize = 12;
/// Points whose parameters are within this share of the span are one.
const SAME_POINT: f64 = 1e-5;

/// Where a branch is followed from.
struct Start<'a> {
    curve: Shooting<'a>,
    station: Station,
    /// The point at which it is born, from which it leads one way only.
    birth: Option<CycleSample>,
}

struct Survey<'a, 'd> {
    scope: &'a Stroboscope,
    family: &'a Family,
    diagram: &'d mut Diagram,
    /// The nodes of each branch so far, with its curve.
    lines: Vec<(Shooting<'a>, Vec<Vector>)>,
    waiting: VecDeque<Start<'a>>,
    control: &'a Control,
}

/// Adds the branches and their points to a diagram of the stroboscope's model. `progress` sees it
/// after each branch.
pub fn add_periodic_branches(
    scope: &Stroboscope,
    diagram: &mut Diagram,
    control: &Control,
    progress: &mut dyn FnMut(&Diagram),
) {
    let family = diagram.family.clone();
    let mut survey = Survey {
        scope,
        family: &family,
        diagram,
        lines: Vec::new(),
        waiting: VecDeque::new(),
        control,
    };
    survey.diagram.is_partial = true;

    let seeds = seeds(scope, &family, control);
    for (done, (parameter, solution)) in seeds.iter().enumerate() {
        control.report(done as f64 / seeds.len() as f64);
        survey.sow(*parameter, solution);

        while let Some(start) = survey.waiting.pop_front()
            && !control.is_cancelled()
        {
            survey.add_branch(start);
            progress(survey.diagram);
        }
    }

    diagram
        .cycle_points
        .arrange_by_value(|point| point.parameters[0]);
    diagram.is_partial = false;
    diagram.has_cycles = true;
}

/// The solutions at each slice, the shortest first.
fn seeds(scope: &Stroboscope, family: &Family, control: &Control) -> Vec<(f64, Solution)> {
    let span = &family.spans[0];
    // Off the round values, at which bifurcations like to sit.
    let shares = (0..SLICES).map(|k| 0.0137 + 0.9711 * k as f64 / (SLICES - 1) as f64);
    let present = family
        .present_values()
        .into_iter()
        .filter(|x| span.contains(*x));

    // What the report finds at the present value must be in the diagram.
    let mut slices: Vec<(f64, Depth)> = present.map(|value| (value, Depth::Thorough)).collect();
    slices.extend(shares.map(|share| (span.at(share), Depth::Patient)));

    let solutions_at = |(value, depth): (f64, Depth)| -> Vec<(f64, Solution)> {
        let moved = family
            .at(&[value])
            .and_then(|problem| scope.retuned(problem));
        let found = moved.map(|moved| moved.solutions(depth, &control.quiet()).list);
        found
            .into_iter()
            .flatten()
            .map(|solution| (value, solution))
            .collect()
    };
    let mut seeds = parallel::map(slices, solutions_at).concat();
    seeds.arrange_by_key(|(_, solution)| solution.laps());
    seeds
}

impl<'a> Survey<'a, '_> {
    fn curve(&self, state: &[f64], absent: &[bool], laps: usize) -> Shooting<'a> {
        let mut curve = Shooting::new(self.scope, (state, absent), laps, self.control);
        curve.family = Some(self.family);
        curve
    }

    fn note(&mut self, limit: Limit) {
        if !self.diagram.search_limits.contains(&limit) {
            self.diagram.search_limits.push(limit);
        }
    }

    fn sow(&mut self, parameter: f64, solution: &Solution) {
        if solution.laps() > LONGEST_FOLLOWED {
            return self.note(Limit::LongSolutions {
                most: LONGEST_FOLLOWED,
            });
        }
        let mut curve = self.curve(solution.state(), &solution.absent, solution.laps());
        if self.is_known(&curve, parameter, solution) {
            return;
        }

        let guess = curve.point_of(solution.state(), parameter);
        let direction = curve.parameter_axis();
        match station_near(&mut curve, &guess, &direction) {
            Some(station) => self.waiting.push_back(Start {
                curve,
                station,
                birth: None,
            }),
            None => self.note(Limit::CyclesNotFollowed { parameter }),
        }
    }

    fn is_known(&mut self, curve: &Shooting, parameter: f64, solution: &Solution) -> bool {
        let mut alike = self
            .lines
            .iter_mut()
            .filter(|(known, _)| known.is_like(curve));
        alike.any(|(known, line)| {
            let mut points = solution
                .looks
                .iter()
                .map(|look| curve.point_of(look, parameter));
            points.any(|point| holds(known, line.iter(), &point))
        })
    }

    fn add_branch(&mut self, start: Start<'a>) {
        let Start {
            mut curve,
            station,
            birth,
        } = start;
        if birth.is_some() && self.is_known(&curve, station.parameter(), &station.solution) {
            return;
        }
        if self.lines.len() == MOST_BRANCHES {
            return self.note(Limit::CycleBranches {
                followed: MOST_BRANCHES,
            });
        }

        let Side {
            mut stations,
            ending,
        } = self.whole_branch(&curve, station, birth.is_some());
        parallel::map(&mut stations, |station| {
            let parameter = station.parameter();
            curve.judge(&mut station.solution, parameter);
        });

        let pairs: Vec<[&Station; 2]> = stations.windows(2).map(|x| [&x[0], &x[1]]).collect();
        let found = parallel::map(&pairs, |pair| crossings(&mut curve.clone(), *pair));

        let mut samples = Vec::from_iter(birth);
        samples.push(self.sample(&stations[0]));
        for (pair, crossings) in pairs.into_iter().zip(found) {
            for crossing in crossings {
                samples.push(self.pass(&mut curve, &crossing, pair));
            }
            samples.push(self.sample(pair[1]));
        }

        let line = stations.iter().map(|x| x.node.point.clone()).collect();
        self.lines.push((curve, line));
        self.diagram
            .cycle_branches
            .push(CycleBranch { samples, ending });
    }

    /// The stations from one end to the other. The ending is that of the last, which is the one
    /// with more to tell.
    fn whole_branch(&self, curve: &Shooting<'a>, first: Station, is_born: bool) -> Side {
        let span = &self.family.spans[0];
        if is_born {
            return follow(&mut curve.clone(), span, first);
        }

        let starts = [first.clone(), turned(first)];
        let mut sides = parallel::map(starts, |start| follow(&mut curve.clone(), span, start));
        sides.arrange_by_key(|side| {
            (
                side.ending.trouble().is_some(),
                side.ending != Ending::Range,
            )
        });
        let (Some(mut last), Some(other)) = (sides.pop(), sides.pop()) else {
            unreachable!("there are two sides")
        };

        if last.ending != Ending::Closed {
            let others = other.stations.into_iter().skip(1).rev().map(turned);
            last.stations.splice(..0, others);
        }
        last
    }

    fn sample(&self, station: &Station) -> CycleSample {
        let mut cycle = station.solution.cycle();
        if !self.family.is_discrete() {
            cycle.states.clear();
        }
        CycleSample {
            parameter: station.parameter(),
            cycle,
        }
    }

    /// Lists a bifurcation, and starts the branch that is born there. Gives its sample.
    fn pass(
        &mut self,
        curve: &mut Shooting<'a>,
        crossing: &Crossing,
        ends: [&Station; 2],
    ) -> CycleSample {
        let station = &crossing.station;
        let mut sample = self.sample(station);
        sample.cycle.stability = Stability::Undetermined;

        let mut point = Point::new(
            crossing.change,
            &[sample.parameter],
            station.solution.state(),
        );
        point.period = Some(station.solution.period);
        point.changes_stability = ends
            .iter()
            .any(|end| end.solution.stability() == Stability::Stable);
        if let Test::Invasion(classes) = &crossing.test {
            let names = &self.family.problem.system.variables;
            let grows_at_second = crossing.test.at(ends[1]) > Some(0.0);
            point.form = Some("transcritical");
            point.invasion = Some(Invasion {
                species: classes.iter().map(|&i| names[i].clone()).collect(),
                is_above: grows_at_second == (ends[1].parameter() > ends[0].parameter()),
            });
        }
        if self.is_listed(&point) {
            return sample;
        }
        self.diagram.cycle_points.push(point);

        let born = match (&crossing.test, crossing.change) {
            (_, Change::PeriodDoubling) if 2 * curve.laps > LONGEST_FOLLOWED => {
                self.note(Limit::LongSolutions {
                    most: LONGEST_FOLLOWED,
                });
                return sample;
            }
            (_, Change::PeriodDoubling) => doubled(curve, station),
            (Test::Invasion(classes), Change::Branch) => self.invaded(curve, station, classes),
            _ => return sample,
        };
        match born {
            Some((curve, station)) => {
                let mut birth = sample.clone();
                birth.cycle.period = station.solution.period;
                birth.cycle.states = vec![
                    &sample.cycle.states[..];
                    station.solution.laps() / crossing.station.solution.laps()
                ]
                .concat();
                self.waiting.push_back(Start {
                    curve,
                    station,
                    birth: Some(birth),
                });
            }
            None => self.note(Limit::CyclesNotFollowed {
                parameter: sample.parameter,
            }),
        }
        sample
    }

    fn is_listed(&self, point: &Point) -> bool {
        let value = point.parameters[0];
        let nearness = SAME_POINT * self.family.spans[0].size(value);
        self.diagram.cycle_points.iter().any(|known| {
            known.change == point.change
                && known.invasion == point.invasion
                && (known.parameters[0] - value).abs() <= nearness
                && known
                    .state
                    .iter()
                    .zip(&point.state)
                    .all(|(a, b)| (*a == 0.0) == (*b == 0.0))
        })
    }

    /// The branch on which an invader has come in, just beside the point where it can.
    fn invaded(
        &self,
        curve: &Shooting,
        at: &Station,
        classes: &[usize],
    ) -> Option<(Shooting<'a>, Station)> {
        let scope = curve.scope_at(at.parameter())?;
        let mut state = at.solution.state().to_vec();
        for &i in classes {
            state[i] = FIRST_SHARE * self.scope.scales()[i];
        }
        let mixed = scope.after(&state, TURNS_TO_MIX * curve.laps, self.control)?;

        let absent: Vec<bool> = (0..state.len())
            .map(|i| at.solution.absent[i] && mixed[i] == 0.0)
            .collect();
        let mut larger = self.curve(&without(&mixed, &absent), &absent, curve.laps);
        let guess = larger.point_of(&mixed, at.parameter());
        let direction = larger.axis(larger.place_of(classes[0])?);

        let station = station_near(&mut larger, &guess, &direction)?;
        Some((larger, station))
    }
}

/// The branch of twice the period, just beside the point where it is born.
fn doubled<'a>(curve: &Shooting<'a>, at: &Station) -> Option<(Shooting<'a>, Station)> {
    let point = &at.node.point;
    let (_, jacobian) = curve.image(&*curve.scope_at(at.parameter())?, point, FINE)?;
    let direction = eigenvector(&jacobian, Complex::from(-1.0), 0)
        .map(|x| x.re)
        .push(0.0);
    let direction = &direction / direction.component_div(&curve.sizes(point)).norm();

    let mut twice = curve.clone();
    twice.laps *= 2;
    let station = FIRST_SIZES.into_iter().find_map(|size| {
        let station = station_near(&mut twice, &(point + &direction * size), &direction)?;
        (station.solution.laps() == twice.laps).then_some(station)
    })?;
    Some((twice, station))
}

/// On the plane through `guess` across `direction`, and heading that way.
fn station_near(curve: &mut Shooting, guess: &Vector, direction: &Vector) -> Option<Station> {
    let (node, _) = correct(curve, guess, direction, MOST_ITERATIONS)?;
    Some(Station {
        solution: curve.solution_at(&node.point)?,
        node,
    })
}

fn turned(mut station: Station) -> Station {
    station.node.tangent.neg_mut();
    station
}
