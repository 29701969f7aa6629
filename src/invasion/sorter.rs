//! Which terms of an invader's equations are new infections, or births, and which are transfers.
//!
//! The equations alone do not decide this, and R0 depends on it, though its side of 1 does not. The
//! rules here follow what papers do. In order, a gain is
//!
//! 1. new if a resident loses it;
//! 2. a transfer if another class loses it;
//! 3. new if it comes by contact: it grows with a resident, or fills a room such as 1 − x;
//! 4. new if it enters a class that other new cases or births enter;
//! 5. a transfer otherwise.
//!
//! Where nothing comes by contact, the newborn are the class that gains more than its source loses.

use super::rare::{limit, with_traces};
use super::split::{Remainders, Setting, Split};
use super::terms::{Remainder, WrittenTerm, holds_factors, variables_in};
use crate::expr::{Graph, Id, Node, Summand};
use crate::sorting::Arrange;

/// A gain fits within a loss to this share.
const SLACK: f64 = 1e-9;
/// To see whether a term grows with a resident, the invaders are at this share of their scales.
const FEW: f64 = 1e-3;

/// `written` has the terms of each class's equation.
pub fn sorted(setting: Setting, written: Vec<Vec<WrittenTerm>>, remainders: Remainders) -> Split {
    let pieces = |equation: &Vec<WrittenTerm>| {
        equation
            .iter()
            .flat_map(|term| term.pieces.clone())
            .collect()
    };
    let mut sorter = Sorter {
        setting,
        graph: setting.model.graph.clone(),
        terms: written.iter().map(pieces).collect(),
        written,
        flows: Vec::new(),
    };

    sorter.find_flows();
    let multiplies = sorter.sort(remainders);
    sorter.into_split(multiplies)
}

/// A term that is in proportion to one class while the invader is rare.
struct Flow {
    /// Places among the classes: whose equation it is in, and what it is in proportion to.
    target: usize,
    source: usize,
    /// Its place among the terms of that equation.
    place: usize,
    is_gain: bool,
    /// For each one of the source, without its sign.
    size: f64,
    /// `None` until a rule has decided.
    is_new: Option<bool>,
}

struct Sorter<'a> {
    setting: Setting<'a>,
    graph: Graph,
    /// The terms of each class's equation, as typed and multiplied out.
    written: Vec<Vec<WrittenTerm>>,
    terms: Vec<Vec<Summand>>,
    flows: Vec<Flow>,
}

impl Sorter<'_> {
    fn term(&self, flow: &Flow) -> &Summand {
        &self.terms[flow.target][flow.place]
    }

    fn find_flows(&mut self) {
        let setting = self.setting;
        let traces = with_traces(setting.state, setting.classes, setting.scales);

        for (target, terms) in self.terms.iter().enumerate() {
            let products: Vec<Id> = terms
                .iter()
                .map(|term| self.graph.product_of(&term.factors))
                .collect();
            let (places, slopes) = self.graph.sparse_jacobian(&products, setting.state.len());
            let on_face = self
                .graph
                .substitute(&slopes, |i| setting.absent[i].then_some(Id::ZERO));
            let values = traces.each_ref().map(|state| {
                self.graph
                    .values(&slopes, 0.0, state, &setting.model.parameters.values)
            });

            let mut flows: Vec<Flow> = Vec::new();
            for (entry, &(place, variable)) in places.iter().enumerate() {
                let source = setting.classes.iter().position(|&class| class == variable);
                let Some(source) = source.filter(|_| on_face[entry] != Id::ZERO) else {
                    continue;
                };

                let slope = limit(values.each_ref().map(|at| at[&slopes[entry]]));
                let flow = Flow {
                    target,
                    source,
                    place,
                    is_gain: terms[place].is_negative == (slope < 0.0),
                    size: slope.abs(),
                    is_new: None,
                };
                // A term that answers to several classes goes by the one that it answers to most.
                match flows.iter_mut().find(|other| other.place == place) {
                    Some(other) if other.size < flow.size => *other = flow,
                    Some(_) => {}
                    None => flows.push(flow),
                }
            }
            flows.arrange_by_key(|flow| flow.place);
            self.flows.extend(flows);
        }
    }

    /// Gives each flow that is still open the verdict of `rule`, if it has one.
    fn decide(&mut self, rule: impl Fn(&Self, &Flow) -> Option<bool>) {
        for index in 0..self.flows.len() {
            if self.flows[index].is_new.is_none() {
                self.flows[index].is_new = rule(self, &self.flows[index]);
            }
        }
    }

    /// Applies the rules, and says whether the invader can multiply.
    fn sort(&mut self, remainders: Remainders) -> bool {
        let multiplies = self
            .flows
            .iter()
            .any(|flow| flow.is_gain && !self.is_lost_by_source(flow));
        let taken = self.losses_of_residents(remainders);

        self.decide(|_, flow| (!flow.is_gain).then_some(false));
        self.decide(|this, flow| {
            let is_taken = |loss| holds_factors(&this.graph, this.term(flow), loss);
            taken.iter().any(is_taken).then_some(true)
        });
        self.decide(|this, flow| this.is_lost_by_source(flow).then_some(false));
        self.decide(|this, flow| this.comes_by_contact(flow).then_some(true));

        let receivers = self.receivers();
        if !self.setting.is_discrete() {
            self.decide(|_, flow| (flow.source == flow.target).then_some(true));
        }
        if receivers.is_empty() {
            self.sort_births();
        } else {
            self.sort_beside_infections(&receivers);
        }
        multiplies
    }

    /// The classes that a flow enters which is known to be new.
    fn receivers(&self) -> Vec<usize> {
        let new = self.flows.iter().filter(|flow| flow.is_new == Some(true));
        new.map(|flow| flow.target).collect()
    }

    /// The terms by which a resident is lost on meeting the invader.
    fn losses_of_residents(&self, remainders: Remainders) -> Vec<Summand> {
        let setting = &self.setting;
        let mut losses = Vec::new();
        for resident in (0..setting.state.len()).filter(|&i| !setting.absent[i]) {
            let equation = setting.terms_of(resident, remainders).unwrap_or_default();
            for term in equation.into_iter().flat_map(|term| term.pieces) {
                let variables = variables_in(&self.graph, &term.factors);
                let meets = variables
                    .iter()
                    .any(|other| setting.classes.contains(other));
                if term.is_negative && meets && variables.contains(&resident) {
                    losses.push(term);
                }
            }
        }
        losses
    }

    /// Whether the source has a loss that is no smaller, with the same factors: σ·E for p·σ·E.
    fn is_lost_by_source(&self, flow: &Flow) -> bool {
        let is_named = |term: &Summand| {
            let factors = term.factors.iter();
            factors
                .filter(|(id, _)| self.graph.as_constant(*id).is_none())
                .count()
                > 1
        };
        let matches = |loss: &Flow| {
            let fits = flow.size <= loss.size * (1.0 + SLACK);
            let is_equal = fits && flow.size >= loss.size * (1.0 - SLACK);
            // Two plain numbers have nothing to show that they are one flow, but their size.
            let is_alike = is_equal || is_named(self.term(loss));
            is_alike && fits && holds_factors(&self.graph, self.term(flow), self.term(loss))
        };

        let is_own_loss = |loss: &&Flow| {
            !loss.is_gain && loss.source == flow.source && loss.target == flow.source
        };
        flow.source != flow.target && self.flows.iter().filter(is_own_loss).any(matches)
    }

    fn comes_by_contact(&self, flow: &Flow) -> bool {
        let Setting {
            state,
            absent,
            scales,
            classes,
            ..
        } = self.setting;
        let term = self.term(flow);
        if Remainder::room_in(&self.graph, term, classes).is_some() || self.has_room_apart(flow) {
            return true;
        }

        let few = |i: usize| if absent[i] { FEW * scales[i] } else { state[i] };
        let invaded: Vec<f64> = (0..state.len()).map(few).collect();
        let size_at = |state: &[f64]| {
            let factor =
                |&(id, power): &(Id, i32)| self.setting.value(&self.graph, id, state).powi(power);
            term.factors.iter().map(factor).product::<f64>().abs()
        };

        let residents = variables_in(&self.graph, &term.factors).into_iter();
        residents.filter(|&i| !absent[i]).any(|resident| {
            let mut fewer = invaded.clone();
            fewer[resident] *= 0.5;
            size_at(&fewer) < size_at(&invaded) * (1.0 - SLACK)
        })
    }

    /// Whether a·y − a·x·y is written for a·y·(1 − x).
    fn has_room_apart(&self, flow: &Flow) -> bool {
        let gain = self.term(flow);
        let target = Node::Variable(self.setting.classes[flow.target]);

        flow.source != flow.target
            && gain.factors.len() > 1
            && self.terms[flow.target].iter().any(|loss| {
                loss.is_negative
                    && loss
                        .factors
                        .iter()
                        .any(|&(id, _)| self.graph.node(id) == target)
                    && holds_factors(&self.graph, loss, gain)
            })
    }

    /// The open flows that are more than their source has left to give. Moves to a later class are
    /// served first, then staying, and last the moves back, since births are usually listed first.
    fn too_large(&self) -> Vec<usize> {
        let mut left = vec![f64::from(self.setting.is_discrete()); self.terms.len()];
        for flow in self.flows.iter().filter(|flow| flow.is_new == Some(false)) {
            left[flow.source] += if flow.is_gain { -flow.size } else { flow.size };
        }

        let mut open: Vec<usize> = (0..self.flows.len())
            .filter(|&index| self.flows[index].is_new.is_none())
            .collect();
        open.arrange_by_key(|&index| {
            let flow = &self.flows[index];
            let factors = self.term(flow).factors.iter();
            let varying = factors.filter(|(id, _)| self.graph.uses(*id).state).count();
            (std::cmp::Reverse(flow.target), varying)
        });

        let mut too_large = Vec::new();
        for index in open {
            let Flow { source, size, .. } = self.flows[index];
            if size * (1.0 - SLACK) <= left[source] {
                left[source] -= size;
            } else {
                too_large.push(index);
            }
        }
        too_large
    }

    /// What is shed, as virus by a cell, is a transfer however much it is. What enters a class of
    /// new cases without contact is passed from parent to child.
    fn sort_beside_infections(&mut self, receivers: &[usize]) {
        self.decide(|_, flow| {
            let is_shed = flow.source != flow.target && !receivers.contains(&flow.target);
            is_shed.then_some(false)
        });
        for index in self.too_large() {
            self.flows[index].is_new = Some(true);
        }

        // A map does not write out its losses, and a plain number does not name its flow.
        self.decide(|this, flow| {
            let mut factors = this.term(flow).factors.iter();
            let is_named = factors.any(|&(id, _)| !this.graph.parameters_named(&[id]).is_empty());
            Some(is_named && !this.setting.is_discrete())
        });
    }

    fn sort_births(&mut self) {
        for index in self.too_large() {
            self.flows[index].is_new = Some(true);
        }

        let is_move = |flow: &&Flow| flow.source != flow.target;
        let moves = || self.flows.iter().filter(is_move);
        let mut newborn: Vec<usize> = moves()
            .filter(|flow| flow.is_new == Some(true))
            .map(|flow| flow.target)
            .collect();
        if self.receivers().is_empty() || (newborn.is_empty() && self.is_by_age(0)) {
            let back = moves().filter(|flow| flow.is_new.is_none() && flow.target < flow.source);
            newborn.extend(back.map(|flow| flow.target).min());
        }

        self.decide(|this, flow| {
            let stays = flow.source == flow.target && !this.is_by_age(flow.target);
            (newborn.contains(&flow.target) && !stays).then_some(true)
        });

        // A species in a map must renew itself somehow.
        if self.setting.is_discrete() && self.setting.is_species && self.receivers().is_empty() {
            let factor_count = |index: &usize| self.term(&self.flows[*index]).factors.len();
            let open = (0..self.flows.len()).filter(|&index| self.flows[index].is_new.is_none());
            if let Some(index) = open.max_by_key(factor_count) {
                self.flows[index].is_new = Some(true);
            }
        }
        self.decide(|_, _| Some(false));
    }

    /// Whether a map's classes are ages, in which no one stays but perhaps the oldest. What the
    /// `newborn` class makes of itself is then births too (Leslie), and not staying (Lefkovitch).
    fn is_by_age(&self, newborn: usize) -> bool {
        let count = self.terms.len();
        let may_stay = |class: usize| class == newborn || (count > 2 && class == count - 1);
        let is_staying = |flow: &&Flow| flow.source == flow.target;

        let is_share = |&(id, _): &(Id, i32)| Remainder::of(&self.graph, id).is_some();
        let fits_ages = |flow: &Flow| {
            let is_share_left = self.term(flow).factors.iter().any(is_share) || !flow.is_gain;
            may_stay(flow.target) && !(flow.target == newborn && is_share_left)
        };
        self.setting.is_discrete() && self.flows.iter().filter(is_staying).all(fits_ages)
    }

    fn into_split(mut self, multiplies: bool) -> Split {
        let fills_hosts = self.fills_hosts();

        let mut new = Vec::new();
        let mut transfers = Vec::new();
        for (target, equation) in self.written.into_iter().enumerate() {
            let mut verdicts = vec![None; self.terms[target].len()];
            for flow in self.flows.iter().filter(|flow| flow.target == target) {
                verdicts[flow.place] = flow.is_new;
            }

            // A term stays as it was typed, unless its pieces go to both sides.
            let mut sides = [Vec::new(), Vec::new()];
            for WrittenTerm { whole, pieces } in equation {
                let of_pieces: Vec<Option<bool>> = verdicts.drain(..pieces.len()).collect();
                let has_new = of_pieces.contains(&Some(true));
                if has_new && of_pieces.contains(&Some(false)) {
                    for (piece, verdict) in pieces.into_iter().zip(of_pieces) {
                        sides[usize::from(verdict == Some(true))].push(tidy(&self.graph, piece));
                    }
                } else {
                    sides[usize::from(has_new)].push(whole);
                }
            }
            transfers.push(self.graph.sum_of(&sides[0]));
            new.push(self.graph.sum_of(&sides[1]));
        }

        Split {
            graph: self.graph,
            classes: self.setting.classes.to_vec(),
            new,
            transfers,
            multiplies,
            fills_hosts,
        }
    }

    /// Two classes fill each other's room, as host and vector do, or the room is a total less a
    /// count of several classes. Logistic growth is neither.
    fn fills_hosts(&self) -> bool {
        let mut crossed = Vec::new();
        for flow in self.flows.iter().filter(|flow| flow.is_new == Some(true)) {
            let room = Remainder::room_in(&self.graph, self.term(flow), self.setting.classes);
            match room {
                Some(room) if room.is_head_count => return true,
                Some(_) if flow.source != flow.target => crossed.push(flow.target),
                _ => {}
            }
        }
        crossed.iter().any(|target| *target != crossed[0])
    }
}

/// y·y·a as a·y².
fn tidy(graph: &Graph, mut term: Summand) -> Summand {
    term.factors.arrange_by_key(|&(id, _)| graph.uses(id).state);
    term.factors.dedup_by(|(base, power), (earlier, total)| {
        let is_repeated = base == earlier;
        if is_repeated {
            *total += *power;
        }
        is_repeated
    });
    term
}
