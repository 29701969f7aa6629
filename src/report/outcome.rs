//! The first sentence of a report: which populations end where, and whether the start matters.

use super::in_time::delay_remark;
use super::invasion::epidemic_sentence;
use super::named_values;
use crate::analysis::{Aperiodic, Depletion, OtherStarts, Report, Simplification};
use crate::expr::short_number;
use crate::solve::Stop;
use crate::stability::{Cycle, Destination, Equilibria, Fate};
use crate::words::{assignments, listed, number, sentence};

/// A population that ends below this share of its scale, away from any listed equilibrium, has died
/// out.
const EXTINCT: f64 = 1e-9;

pub fn summary(report: &Report) -> String {
    let cast = Cast::of(report);
    let mut text = preface(&report.simplifications);

    if let Some(epidemic) = &report.epidemic {
        text += &epidemic_sentence(epidemic, &report.problem.system);
        text.push(' ');
    }

    let (first, afterwards) = cast.account();
    text += &first;
    if let Some(clause) = cast.other_starts() {
        text += &format!("; {clause}");
    }
    text.push('.');

    for remark in afterwards.into_iter().chain(cast.caveats()) {
        text += &format!(" {remark}");
    }
    text
}

/// What the subject leaves out comes first, so that no one takes the rest for the whole model.
fn preface(simplifications: &[Simplification]) -> String {
    let phrase = |simplification: &Simplification| match simplification {
        Simplification::Mean => "in the mean, without chance",
        Simplification::NoNoise => "without the noise",
        Simplification::FixedEnvironment => "without the environment's chance",
        Simplification::OneCell => "one cell alone",
        Simplification::GridTotals => "for the grid's totals, with fast movement",
        Simplification::Reduced => "in the reduced model",
    };
    if simplifications.is_empty() {
        return String::new();
    }
    let phrases: Vec<&str> = simplifications.iter().map(phrase).collect();
    format!("{}: ", capitalised(&phrases.join(", and ")))
}

fn capitalised(clause: &str) -> String {
    let mut text = sentence(clause);
    text.pop();
    text
}

/// The variables, as the sentence speaks of them.
struct Cast<'a> {
    report: &'a Report,
    names: &'a [String],
    /// Every variable stays at or above 0, so that they can persist or die out.
    are_populations: bool,
    /// A population that lasts in this run may well be lost to a quota or to chance, and is then
    /// not said to persist.
    can_persist: bool,
}

impl<'a> Cast<'a> {
    fn of(report: &'a Report) -> Cast<'a> {
        let long_run = &report.long_run;
        let found = report.setting.as_ref();
        let cannot_turn_negative =
            found.is_some_and(|found| !found.region.populations.contains(&false));
        let ending = found.and_then(|found| long_run.destination(found));
        let is_random = report
            .simplifications
            .iter()
            .any(|simplification| simplification.drops_chance());

        Cast {
            report,
            names: &report.problem.system.variables,
            are_populations: cannot_turn_negative
                || (long_run.has_stayed_positive
                    && ending.is_some_and(|ending| ending.is_feasible())),
            can_persist: cannot_turn_negative && !is_random,
        }
    }

    /// The first sentence without its full stop, and one more where that is not all.
    fn account(&self) -> (String, Option<String>) {
        let long_run = &self.report.long_run;
        let problem = &self.report.problem;
        let at_the_end = format!(
            "The run ends at t = {} with {}.",
            number(problem.span[1]),
            assignments(self.names, &long_run.last)
        );

        if let Some(depletion) = &long_run.depletion {
            return (self.used_up(depletion), None);
        }
        if let Some(stop) = &long_run.stop {
            return (self.opening(&stop.to_string()), None);
        }
        let (Some(fate), Some(found)) = (&long_run.fate, &self.report.setting) else {
            let why = if problem.span[1] < problem.span[0] {
                "the run goes backwards in time"
            } else {
                "the model changes with time"
            };
            return (
                self.opening(&format!("{why}, so its long run is not judged")),
                Some(at_the_end),
            );
        };

        let first = match fate {
            Fate::Rest { state, equilibrium } => {
                self.at_equilibrium(state, equilibrium.is_some(), found)
            }
            Fate::Cycle(cycle) => self.cycling(cycle),
            Fate::Fluctuating { until } => self.fluctuating(long_run.aperiodic.as_ref(), *until),
            Fate::Slowing { until } => format!(
                "{} ever more slowly between near-standstills, as towards a heteroclinic cycle, \
                 up to t = {} at least",
                self.everyone("swing"),
                number(*until)
            ),
            Fate::Unsettled { until } => {
                return (
                    self.opening(&format!(
                        "the model has not settled by t = {}, so its long run is unknown",
                        number(*until)
                    )),
                    Some(at_the_end),
                );
            }
            Fate::Stopped(Stop::BlowUp { time, .. })
                if self.names.len() == 1 && self.are_populations =>
            {
                format!(
                    "{} runs off to infinity: past the end of the run, it overflows at t = {}",
                    self.names[0],
                    number(*time)
                )
            }
            Fate::Stopped(Stop::BlowUp { time, .. }) => self.opening(&format!(
                "the state runs off to infinity: past the end of the run, it overflows at t = {}",
                number(*time)
            )),
            Fate::Stopped(stop) => self.opening(&format!("past the end of the run, {stop}")),
        };
        (first, None)
    }

    fn used_up(&self, depletion: &Depletion) -> String {
        let is_later = depletion.time > self.report.problem.span[1];
        format!(
            "{} falls to 0 at t = {}{}, and the equations do not hold it there",
            self.names[depletion.variable],
            short_number(depletion.time, 4),
            if is_later {
                ", past the end of the run"
            } else {
                ""
            }
        )
    }

    /// The variables, without those that only sum something up.
    fn moving(&self) -> impl Iterator<Item = usize> {
        let rhythm = self.report.rhythm.as_ref();
        (0..self.names.len()).filter(move |&i| rhythm.is_none_or(|rhythm| !rhythm.is_tally(i)))
    }

    fn named(&self, indices: &[usize]) -> String {
        listed(&indices.iter().map(|&i| &self.names[i]).collect::<Vec<_>>())
    }

    /// `x and y swing`, or `The state swings`.
    fn everyone(&self, verb: &str) -> String {
        let present: Vec<usize> = self
            .moving()
            .filter(|&i| self.report.long_run.was_present[i])
            .collect();
        if self.are_populations {
            format!("{} {}", self.named(&present), agreeing(verb, present.len()))
        } else {
            self.opening(&format!("the state {}", agreeing(verb, 1)))
        }
    }

    /// The variables that stay, and a clause on the populations that go.
    fn losses(&self, vanishes: impl Fn(usize) -> bool) -> (Vec<usize>, Option<String>) {
        let (mut gone, staying): (Vec<usize>, Vec<usize>) = self
            .moving()
            .partition(|&i| self.are_populations && vanishes(i));
        gone.retain(|&i| self.report.long_run.was_present[i]);

        let clause = (!gone.is_empty())
            .then(|| format!("{} {} out", self.named(&gone), agreeing("die", gone.len())));
        (staying, clause)
    }

    /// `Both x and y persist and settle`, or `y dies out, and x settles`.
    fn subject(&self, staying: &[usize], losses: Option<String>, verb: &str) -> String {
        if !self.are_populations {
            return self.opening(&format!("the state {}", agreeing(verb, 1)));
        }

        let names = self.named(staying);
        let does = agreeing(verb, staying.len());
        match losses {
            Some(losses) => format!("{losses}, and {names} {does}"),
            None if !self.can_persist || verb == "persist" => format!("{names} {does}"),
            None => {
                let both = if staying.len() == 2 {
                    self.opening("both ")
                } else {
                    String::new()
                };
                format!(
                    "{both}{names} {} and {does}",
                    agreeing("persist", staying.len())
                )
            }
        }
    }

    fn at_equilibrium(&self, state: &[f64], is_listed: bool, found: &Equilibria) -> String {
        let (staying, losses) = self.losses(|i| {
            state[i] == 0.0 || (!is_listed && state[i].abs() < EXTINCT * found.region.scales[i])
        });
        if staying.is_empty() {
            return losses
                .unwrap_or_else(|| self.opening("nothing is present, and nothing happens"));
        }

        let names: Vec<String> = staying.iter().map(|&i| self.names[i].clone()).collect();
        let values: Vec<f64> = staying.iter().map(|&i| state[i]).collect();
        format!(
            "{} at {}",
            self.subject(&staying, losses, "settle"),
            assignments(&names, &values)
        )
    }

    fn cycling(&self, cycle: &Cycle) -> String {
        let (staying, losses) = self.losses(|i| cycle.fading[i]);
        let period = number(cycle.period);
        let rhythm = self.report.rhythm.as_ref();
        let motion = if cycle.approached {
            let cycle = rhythm.and_then(|rhythm| rhythm.cycle_text(cycle.period));
            let cycle = cycle.unwrap_or(format!("a cycle of period {period}"));
            format!("{} on {cycle}", self.subject(&staying, losses, "settle"))
        } else {
            format!(
                "{} round a closed orbit of period {period}",
                self.subject(&staying, losses, "go")
            )
        };

        let range = |&i: &usize| {
            format!(
                "{} from {} to {}",
                self.names[i],
                number(cycle.low[i]),
                number(cycle.high[i])
            )
        };
        let ranges: Vec<String> = staying.iter().map(range).collect();
        format!("{motion}, with {}", listed(&ranges))
    }

    fn fluctuating(&self, motion: Option<&Aperiodic>, until: f64) -> String {
        let unnamed = format!(
            "fluctuating without a repeat, up to t = {} at least",
            number(until)
        );
        let Some(motion) = motion else {
            return format!("{} {unnamed}", self.everyone("keep"));
        };

        let (staying, losses) = self.losses(|i| motion.lost[i]);
        let verb = if self.are_populations && self.can_persist {
            "persist"
        } else {
            "move"
        };
        match motion.chaos {
            Some(exponent) => {
                format!(
                    "{} in chaos (largest Lyapunov exponent {})",
                    self.subject(&staying, losses, verb),
                    short_number(exponent, 2)
                )
            }
            None if motion.is_torus => {
                format!(
                    "{} on a torus: quasi-periodic swings that never quite repeat, without chaos",
                    self.subject(&staying, losses, verb)
                )
            }
            None => format!("{} {unnamed}", self.subject(&staying, losses, "keep")),
        }
    }

    fn other_starts(&self) -> Option<String> {
        Some(match &self.report.other_starts {
            OtherStarts::Unknown => return None,
            OtherStarts::AllEndThere => "every positive start ends there".into(),
            OtherStarts::AllTriedEndThere if self.runs_away() => "so does every start tried".into(),
            OtherStarts::AllTriedEndThere => "every start tried ends there".into(),
            OtherStarts::AllPersist => "no positive start loses a population".into(),
            OtherStarts::EachDiffers => match self.report.setting.as_ref()?.totals.as_slice() {
                [total] => format!(
                    "the start matters, since {} is conserved",
                    total.formula(self.names)
                ),
                _ => "the start matters".into(),
            },
            OtherStarts::SomeEndAt(other) => {
                format!("the start matters: other starts {}", self.ending(other))
            }
            OtherStarts::SomeRunOut(stocks) => {
                format!(
                    "the start matters: other starts take {} to 0",
                    self.named(stocks)
                )
            }
        })
    }

    fn ending(&self, destination: &Destination) -> String {
        let lost = if self.are_populations {
            destination.lost()
        } else {
            Vec::new()
        };
        let lost_here = if self.are_populations {
            self.own_losses()
        } else {
            Vec::new()
        };
        let newly_lost: Vec<usize> = lost
            .iter()
            .copied()
            .filter(|i| !lost_here.contains(i))
            .collect();
        let was_present = &self.report.long_run.was_present;
        let saved: Vec<usize> = lost_here
            .into_iter()
            .filter(|&i| was_present[i] && !lost.contains(&i))
            .collect();

        match destination {
            _ if lost.len() > 1 && lost.len() == self.names.len() => "lose every population".into(),
            _ if !newly_lost.is_empty() => format!("lose {}", self.named(&newly_lost)),
            _ if !saved.is_empty() && *destination != Destination::Infinity => {
                format!("keep {}", self.named(&saved))
            }
            Destination::Equilibrium(state) => format!("end at {}", assignments(self.names, state)),
            Destination::Cycle { period, .. } => {
                format!("end on a cycle of period {}", number(*period))
            }
            Destination::Aperiodic { .. } => "keep fluctuating".into(),
            Destination::Infinity => "run off to infinity".into(),
        }
    }

    fn runs_away(&self) -> bool {
        let long_run = &self.report.long_run;
        long_run.stop.is_some() || matches!(long_run.fate, Some(Fate::Stopped(_)))
    }

    /// The populations that the user's start ends without.
    fn own_losses(&self) -> Vec<usize> {
        let destination = self
            .report
            .setting
            .as_ref()
            .and_then(|found| self.report.long_run.destination(found));
        destination.map_or(Vec::new(), |destination| destination.lost())
    }

    /// A word that opens the sentence, unless a preface does.
    fn opening(&self, word: &str) -> String {
        if self.report.simplifications.is_empty() {
            capitalised(word)
        } else {
            word.into()
        }
    }

    fn caveats(&self) -> Vec<String> {
        let Report {
            long_run,
            equilibria,
            simplifications,
            ..
        } = self.report;
        let mut caveats = Vec::from_iter(delay_remark(self.report));
        if let Some(rhythm) = &self.report.rhythm {
            caveats.extend(rhythm.remarks(self.names));
        }

        if equilibria
            .as_ref()
            .is_some_and(|found| long_run.stays_on_repeller(found))
        {
            caveats.push("That equilibrium is unstable: a small push would end it.".into());
        }
        if let Some(Fate::Rest {
            equilibrium: Some(index),
            ..
        }) = long_run.fate
            && let Some(branch) = equilibria
                .as_ref()
                .and_then(|x| x.list[index].branch.as_ref())
        {
            let fast_state = named_values(&branch.fast_state);
            caveats.push(format!(
                "The fast part has several branches, and ends at {fast_state}."
            ));
        }
        match long_run.jumps_in_turn {
            0 => {}
            1 => caveats.push("It is a relaxation cycle, with 1 jump in each turn.".into()),
            jumps => caveats.push(format!(
                "It is a relaxation cycle, with {jumps} jumps in each turn."
            )),
        }
        if long_run.is_unfounded {
            caveats
                .push("The fast part fails there, so the full model need not do the same.".into());
        }
        if simplifications
            .iter()
            .any(|simplification| simplification.drops_chance())
        {
            caveats.push(
                "Runs at random can end otherwise, and die out where this does not: see \
                 `exact`, `ensemble` or the Chance page."
                    .into(),
            );
        }
        caveats
    }
}

/// A verb in the present tense, for so many subjects.
fn agreeing(verb: &str, subjects: usize) -> String {
    match verb {
        _ if subjects > 1 => verb.into(),
        "go" => "goes".into(),
        _ => format!("{verb}s"),
    }
}
