//! The arguments about positivity, bounds, permanence, cycles and conserved quantities.

use super::{sign_text, state_text};
use crate::expr::short_number;
use crate::stability::argument::{
    Boundedness, Conservation, Cycles, InvasionRates, Permanence, Planar, PlanarTest, Positivity,
    Sum,
};
use crate::words::{listed, number, point};

/// The invasion rates at more equilibria than this are cut short.
const MOST_RESIDENTS: usize = 8;

pub fn positivity(argument: &Positivity) -> String {
    match argument {
        Positivity::NoOutflow => "the field has bounded slopes, and no variable's rate is \
                                  negative where that variable is 0"
            .into(),
        Positivity::RatesBoundedBelow => "each variable's per-capita rate is bounded below over \
                                          any finite time, so none reaches 0"
            .into(),
        Positivity::NoNegativeNext => "no next value is negative at any positive state".into(),
        Positivity::NegativeNext { from, variable } => {
            format!("from {}, the next {variable} is negative", state_text(from))
        }
        Positivity::Outflow { at, variable, rate } => format!(
            "at {}, {variable}' = {}, so starts just inside cross 0",
            state_text(at),
            number(*rate)
        ),
    }
}

pub fn boundedness(argument: &Boundedness) -> String {
    match argument {
        Boundedness::TrappingRegion(limits) => {
            let bound = |(total, limit): &(Sum, f64)| {
                format!("{} ≤ {}", sum_text(total), short_number(*limit, 3))
            };
            format!(
                "every orbit ends up where {}: beyond each bound in turn, that quantity falls",
                listed(&limits.iter().map(bound).collect::<Vec<_>>())
            )
        }
        Boundedness::NeverRises(total) => format!(
            "{} never rises, so each orbit stays below its starting value",
            sum_text(total)
        ),
        Boundedness::Totals(sums) => format!(
            "every variable is part of a total that is conserved or has a limit: {}",
            listed(sums)
        ),
        Boundedness::BoundedLevels { integral } => {
            format!("each orbit stays on a level of {integral}, and those are bounded")
        }
        Boundedness::GrowsFrom { variable, level } => format!(
            "from {variable} = {} on, it grows at least exponentially",
            short_number(*level, 3)
        ),
        Boundedness::GrowsEverywhere { quantity } => {
            format!("{quantity} rises at a rate above a positive constant on every positive orbit")
        }
    }
}

fn sum_text(sum: &Sum) -> String {
    match sum {
        Sum::Written(text) => text.clone(),
        Sum::OfMany(count) => format!("the sum of {count} variables"),
    }
}

pub fn permanence(argument: &Permanence) -> String {
    match argument {
        Permanence::AllFed => {
            "orbits are bounded, and each variable's rate is positive where it is 0".into()
        }
        Permanence::AcyclicInvasions {
            rates,
            has_unsteady_faces,
        } => {
            let beyond = if *has_unsteady_faces {
                "; on the faces that may hold cycles, the signs hold throughout"
            } else {
                ""
            };
            format!(
                "orbits are bounded, every boundary community can be invaded, and invasions form \
                 no loop (Hofbauer and Schreiber 2022). Invasion rates: {}{beyond}",
                invasions_text(rates)
            )
        }
        Permanence::AverageRises { function, rates } => format!(
            "orbits are bounded, and {function} rises on average on the boundary (Hutson 1984). \
             Invasion rates: {}",
            invasions_text(rates)
        ),
        Permanence::AverageFalls { function, rates } => format!(
            "{function} falls on average near the boundary, which therefore attracts, as a \
             heteroclinic cycle does. Invasion rates: {}",
            invasions_text(rates)
        ),
        Permanence::BoundarySink(state) => format!(
            "some positive starts tend to {}, on the boundary",
            point(state, 4)
        ),
        Permanence::NoPositiveEquilibrium => {
            "there is no positive equilibrium, which a permanent system must have".into()
        }
        Permanence::EverRising { quantity } => format!(
            "{quantity} rises on every positive orbit, so none stays both bounded and clear of 0"
        ),
    }
}

fn invasions_text(all: &[InvasionRates]) -> String {
    let mut texts = Vec::new();
    for InvasionRates { resident, rates } in all {
        let rate_text = |(invader, rate): &(String, f64)| format!("{invader} at {}", number(*rate));
        let rates: Vec<String> = rates.iter().map(rate_text).collect();
        texts.push(format!("at {}, {}", point(resident, 3), listed(&rates)));
    }

    if texts.len() > MOST_RESIDENTS {
        listed(&texts)
    } else {
        texts.join("; ")
    }
}

pub fn cycles(argument: &Cycles) -> String {
    match argument {
        Cycles::OneVariable => "a flow in one variable cannot turn back".into(),
        Cycles::OnALine => "each orbit keeps to a line, on which it cannot turn back".into(),
        Cycles::NoPositiveEquilibrium => {
            "a cycle in the plane surrounds an equilibrium, and there is no positive one".into()
        }
        Cycles::Planar(test) => planar(test),
        Cycles::OnAPlane(test) => format!("each orbit keeps to a plane, and {}", planar(test)),
        Cycles::WithoutReturn(test) => format!(
            "{}; an orbit that leaves the positive states does not return",
            planar(test)
        ),
        Cycles::EverRising { quantity } => format!("{quantity} rises on every positive orbit"),
        Cycles::Centre(state) => format!(
            "{} is a centre, surrounded by closed orbits",
            point(state, 4)
        ),
        Cycles::RoundRepeller(state) => format!(
            "orbits stay in a bounded positive region whose one equilibrium, {}, repels, so they \
             tend to a cycle (Poincaré–Bendixson)",
            point(state, 4)
        ),
    }
}

pub fn planar(argument: &Planar) -> String {
    let place = if argument.is_confined {
        "in the trapping region"
    } else {
        "throughout"
    };
    let monotone = |kind: &str| {
        format!(
            "the flow is planar, and {kind} {place}, so every bounded orbit tends to an equilibrium"
        )
    };

    match &argument.test {
        PlanarTest::Dulac { multiplier, sign } => format!(
            "with B = {multiplier}, div(B*F) is {} {place} (Bendixson–Dulac)",
            sign_text(*sign)
        ),
        PlanarTest::Competitive => monotone("competitive"),
        PlanarTest::Cooperative => monotone("cooperative"),
    }
}

pub fn conservation(argument: &Conservation) -> String {
    let named = |quantity: &Option<String>| quantity.clone().unwrap_or("the first integral".into());
    let constant_near = |state: &[f64], how: &str| {
        format!(
            "all orbits near {} {how} it, so a conserved quantity would be constant there",
            point(state, 4)
        )
    };

    match argument {
        Conservation::AlongFlow(integrals) => format!(
            "the derivative of {} along the flow is exactly 0",
            listed(integrals)
        ),
        Conservation::InAStep(totals) => {
            format!("the change of {} in a step is exactly 0", listed(totals))
        }
        Conservation::StreamFunction { multiplier } => format!(
            "B*F has no divergence for B = {multiplier}, so its stream function is conserved"
        ),
        Conservation::NoAttractingRegion { quantity } => format!(
            "each orbit keeps its own value of {}, so no one region attracts them all",
            named(quantity)
        ),
        Conservation::NoCommonEnd { quantity } => format!(
            "starts with different values of {} cannot end at one point",
            named(quantity)
        ),
        Conservation::Sink(state) => constant_near(state, "tend to"),
        Conservation::Source(state) => constant_near(state, "come from"),
        Conservation::TimeAverages(means) => format!(
            "the per-capita rates are linear and average to 0, so every positive orbit has the \
             long-run means {}",
            state_text(means)
        ),
    }
}
