//! What a result lacks because a limit has cut it short, and why.

use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::stochastic::Shortfall;
use crate::words::{number, percent};

pub fn shortfall_text(shortfall: &Shortfall) -> String {
    match shortfall {
        Shortfall::LostProbability { lost, limit } => {
            format!(
                "{} of the probability has left the box, since {limit}",
                percent(*lost)
            )
        }
        Shortfall::CoarseSteps { error } => {
            format!(
                "the work ran out with an error of about {} from the time steps",
                short_number(*error, 1)
            )
        }
        Shortfall::NoDistribution { limit: Some(limit) } => {
            format!("the distribution is not known: {limit}")
        }
        Shortfall::NoDistribution { limit: None } => {
            "a distribution at that time is too wide for the work that is allowed".into()
        }
        Shortfall::EquilibriumBeyondBox => "an equilibrium lies beyond the largest box".into(),
        Shortfall::ExtinctionDependsOnBox { .. } => {
            "the chance of extinction still changes as the box grows".into()
        }
        Shortfall::DecayDependsOnBox { error } => {
            format!(
                "that rate depends on the box, and may be off by {}",
                percent(*error)
            )
        }
        Shortfall::NoQuasiStationary => {
            "the distribution until then settles too slowly for its limit to be found".into()
        }
        Shortfall::NoVariances { most_types } => {
            format!("variances are not computed for more than {most_types} types")
        }
        Shortfall::LinesCutShort { generations } => format!(
            "lines were followed for only {generations} generations, so the probabilities of \
             extinction may be too low"
        ),
        Shortfall::ExtinctionUnsettled { change } => format!(
            "the probabilities of extinction did not settle, and may be off by {} or more",
            short_number(*change, 1)
        ),
        Shortfall::Capped {
            runs,
            cap,
            first_time,
        } => format!(
            "{runs} of the runs exploded and were stopped at the cap of {}, the first at \
             t = {}; from then on the statistics count each as it was when stopped",
            number(*cap),
            number(*first_time)
        ),
        Shortfall::FewerRuns { made, wanted } => {
            format!("the work that is allowed ran out after {made} of {wanted} runs")
        }
        Shortfall::Undefined { name, runs } => {
            format!(
                "{name} has no finite value in up to {runs} of the runs, which its statistics \
             leave out"
            )
        }
    }
}

pub fn shortfall_line(shortfall: &Shortfall) -> Line {
    Line::new(Verdict::Unknown, shortfall_text(shortfall))
}
