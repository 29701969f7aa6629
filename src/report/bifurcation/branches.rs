//! A diagram against one parameter in words: how its branches end, and how near a bifurcation is.

use super::effects::story;
use super::limits::{counted, limit_lines, limit_text};
use super::points::{title, value_text};
use crate::bifurcation::{Diagram, Ending, Limit, Point, Span};
use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::sorting::Arrange;
use crate::words::{number, percent, point};

/// Past this many ends of branches, the rest are counted.
const MOST_ENDS: usize = 12;
/// A value within this share of the range from a bifurcation is said to be at it.
const AT_THE_POINT: f64 = 1e-7;

/// The points of a diagram that are worth a line each, and a line that counts the others.
pub fn listed_points(diagram: &Diagram) -> (Vec<&Point>, Option<Line>) {
    let points = diagram.notable_points();
    let all = diagram.points.len() + diagram.cycle_points.len();
    if points.len() == all {
        return (points, None);
    }

    let others_lie = counted(all - points.len(), "more point lies", "more points lie");
    let text = format!("{others_lie} on branches that are unstable to both sides");
    (points, Some(Line::new(Verdict::Supported, text)))
}

/// How the branches end, the unfinished ones first, and all else that cut the search short.
pub fn ending_lines(diagram: &Diagram) -> Vec<Line> {
    let span = &diagram.family.spans[0];

    let mut ends = branch_ends(diagram);
    ends.arrange_by_key(|end| (end.ending.trouble().is_none(), end.ending != Ending::Bounds));

    let mut lines: Vec<Line> = ends.iter().filter_map(|end| end.line(span)).collect();
    if lines.len() > MOST_ENDS {
        let others = lines.split_off(MOST_ENDS - 1);
        let text = format!("and {} more such ends of branches", others.len());
        lines.push(Line::new(others[0].verdict, text));
    }

    for stretch in &diagram.unfounded {
        let [first, last] = stretch.each_ref().map(|end| {
            format!(
                "{} at {}",
                point(&end.state, 3),
                place_text(span, end.parameter)
            )
        });
        let text = format!(
            "the fast part repels or has no feasible equilibrium on the branch from {first} to \
             {last}, so the full model does not follow it"
        );
        lines.push(Line::new(Verdict::Unknown, text));
    }

    lines.extend(limit_lines(&diagram.search_limits));
    lines
}

/// One end of a branch of equilibria or of cycles.
struct BranchEnd {
    ending: Ending,
    /// The branch, as the subject of a sentence.
    subject: String,
    parameter: f64,
}

impl BranchEnd {
    /// `None` for an end that needs no words.
    fn line(&self, span: &Span) -> Option<Line> {
        let subject = &self.subject;
        let place = place_text(span, self.parameter);
        if let Some(why) = self.ending.trouble() {
            return Some(Line::new(
                Verdict::Unknown,
                format!("{subject} stops at {place}: {why}"),
            ));
        }

        let what = match self.ending {
            Ending::Singular => format!("runs into a singular point at {place}"),
            Ending::Infinity => format!("grows without bound near {place}"),
            Ending::Jump => format!("ends at {place}, where a rate jumps"),
            Ending::Bounds => format!("leaves `bounds` at {place}, and is not followed beyond"),
            _ => return None,
        };
        let verdict = if self.ending == Ending::Bounds {
            Verdict::Unknown
        } else {
            Verdict::Supported
        };
        Some(Line::new(verdict, format!("{subject} {what}")))
    }
}

fn branch_ends(diagram: &Diagram) -> Vec<BranchEnd> {
    let mut ends = Vec::new();

    for (ending, sample) in diagram.branches.iter().flat_map(|branch| branch.ends()) {
        let subject = format!("a branch of equilibria, at {},", point(&sample.state, 3));
        ends.push(BranchEnd {
            ending,
            subject,
            parameter: sample.parameter,
        });
    }

    for branch in &diagram.cycle_branches {
        let Some(last) = branch.samples.last() else {
            continue;
        };
        let subject = format!(
            "a branch of cycles, of period {},",
            number(last.cycle.period)
        );
        ends.push(BranchEnd {
            ending: branch.ending,
            subject,
            parameter: last.parameter,
        });
    }
    ends
}

fn place_text(span: &Span, value: f64) -> String {
    format!("{} = {}", span.name, value_text(span, value, 6))
}

/// How far a value of the parameter is from the nearest bifurcation, and how far the search for one
/// went.
pub fn distance_line(diagram: &Diagram, value: f64) -> Line {
    let span = &diagram.family.spans[0];
    let name = &span.name;
    let [low, high] = span.range;

    let range = format!("from {} to {}", number(low), number(high));
    let present = format!("{name} = {}", short_number(value, 6));
    if !(low..=high).contains(&value) {
        let text = format!("{present} lies outside the diagram's range, {range}");
        return Line::new(Verdict::Supported, text);
    }

    // The user chose the bounds, so a search that stops at them is whole.
    let mut limits = diagram.limits();
    let leaves_bounds = limits
        .extract_if(.., |limit| matches!(limit, Limit::Bounds { .. }))
        .count()
        > 0;
    let sought = if diagram.has_cycles {
        "bifurcation"
    } else {
        "bifurcation of equilibria"
    };

    let Some(nearest) = diagram.nearest(value) else {
        if limits.is_empty() {
            let within = if leaves_bounds {
                " within `bounds`"
            } else {
                ""
            };
            let text = format!("no {sought} was found{within} for {name} {range}");
            return Line::new(Verdict::Supported, text);
        }
        let text =
            format!("the search for a {sought} for {name} {range} was cut short before it met one");
        return Line::new(Verdict::Unknown, text).unfolding(limits.iter().map(limit_text));
    };

    let offset = offset_text(value, nearest.parameters[0], high - low);
    let found = if limits.is_empty() {
        ""
    } else {
        " that was found"
    };
    let there = format!(
        "the {} at {}",
        title(&nearest),
        value_text(span, nearest.parameters[0], 6)
    );
    let mut text = format!("{present} is {offset} the nearest {sought}{found}, {there}");
    if let Some(story) = story(diagram, &nearest, "it") {
        text += &format!(": {story}");
    }
    Line::new(Verdict::Supported, text)
}

/// Where `value` lies beside a bifurcation at `critical`, in a range of this `width`: at it, or so
/// far above or below.
fn offset_text(value: f64, critical: f64, width: f64) -> String {
    let gap = value - critical;
    if gap.abs() < AT_THE_POINT * width {
        return "at".into();
    }

    let distance = number(gap.abs());
    let side = if gap > 0.0 { "above" } else { "below" };
    if gap.abs() < value.abs() {
        format!("{distance} ({}) {side}", percent((gap / value).abs()))
    } else {
        format!("{distance} {side}")
    }
}
