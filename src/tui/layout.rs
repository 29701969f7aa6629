//! Where each pane goes, at every size of screen.
//!
//! Lists get the room that their contents need. The plots' sizes depend only on what a slider
//! cannot change, so that they hold still while a key is held.

use super::panes::model::ModelEditor;
use crate::workspace::view::Pane::{self, *};
use crate::workspace::view::{Page, View};
use ratatui::layout::Constraint::{self, Fill, Length};
use ratatui::layout::{Layout, Rect};

/// The panes that show a sheet.
pub const SHEET_PANES: &[Pane] = &[Main, Second, Third, Fourth, Findings, Formulas];
/// The figures beside the main one, which a sheet may lack.
pub const SIDE_PANELS: &[Pane] = &[Second, Third, Fourth];

/// A smaller body shows the focused pane alone.
const HEIGHT_FOR_TWO_PANES: u16 = 9;
/// A smaller body shows at most two panes.
const WIDTH_FOR_A_PAGE: u16 = 64;
const HEIGHT_FOR_A_PAGE: u16 = 16;
/// A body this tall has room for all of a page's panes at a good size.
const TALL: u16 = 32;

/// The report goes under the lists if they leave it this much, and else across the foot.
const ROOM_FOR_REPORT: [u16; 2] = [50, 11];
/// Unless their contents need more.
const WIDEST_LISTS: u16 = 80;
const WIDTH_FOR_MODEL_BESIDE_TEXT: u16 = 110;
const WIDTH_FOR_GRAPH_BESIDE_TEXT: u16 = 100;
/// With its title, the editor's message or its invitation.
const LEAST_ROWS_FOR_TYPING: u16 = 11;
const ROWS_FOR_A_MESSAGE: u16 = 5;
const USUAL_FINDING_ROWS: usize = 9;

type Placement = Vec<(Pane, Rect)>;

/// What there is to show.
pub struct Content<'a> {
    pub model: &'a ModelEditor,
    pub is_typing: bool,
    /// The rows of the Parameters pane, and the columns that show their names whole.
    pub sliders: usize,
    pub slider_width: usize,
    pub variables: usize,
    pub equilibria: usize,
    pub has_one_time_scale: bool,
    /// The figures of the sheet.
    pub panels: usize,
    /// The sheet has none, and says why.
    pub has_only_advice: bool,
}

impl Content<'_> {
    /// `usual`, or more for long names, up to `most`.
    fn width_of_sliders(&self, usual: u16, most: u16) -> u16 {
        (self.slider_width.min(most.into()) as u16).max(usual)
    }
}

/// For a pane with a title and so many rows. It is kept well below where sums would overflow.
fn rows_for(count: usize) -> u16 {
    1 + count.clamp(1, 1000) as u16
}

/// In the order of Tab.
pub fn panes_of(page: Page) -> &'static [Pane] {
    match page {
        Page::Explore => &[Parameters, Phase, Time, Equilibria, Report, Model],
        Page::Reduce => &[Parameters, Time, Shares, Error, Response, Trust, Equations],
        Page::Bifurcate => &[Parameters, Main, Findings, Phase],
        Page::Space | Page::Chance | Page::Fit => {
            &[Parameters, Main, Second, Third, Fourth, Findings]
        }
        Page::Formulas => &[Parameters, Formulas, Main, Model],
    }
}

pub fn main_plot_of(page: Page) -> Pane {
    match page {
        Page::Explore => Phase,
        Page::Reduce => Time,
        Page::Bifurcate | Page::Space | Page::Chance | Page::Fit => Main,
        Page::Formulas => Formulas,
    }
}

/// The screen without the title bar and the status bar.
pub fn body(screen: Rect) -> Rect {
    let [_, body, _] = Layout::vertical([Length(1), Fill(1), Length(1)]).areas(screen);
    body
}

/// Each area starts with its pane's title row.
pub fn arrange(area: Rect, view: &View, content: &Content) -> Placement {
    if view.zoomed || area.height < HEIGHT_FOR_TWO_PANES {
        return vec![(view.focus, area)];
    }
    if area.width < WIDTH_FOR_A_PAGE || area.height < HEIGHT_FOR_A_PAGE {
        return cramped(area, view);
    }

    let is_tall = area.height >= TALL;
    match view.page {
        Page::Explore => explore(area, view.focus, content),
        Page::Reduce if content.has_one_time_scale => unreduced(area, view.focus, content),
        Page::Reduce if is_tall => tall_reduce(area, content),
        Page::Reduce => short_reduce(area, view.focus, content),
        Page::Bifurcate | Page::Space | Page::Chance | Page::Fit => sheet(area, view, content),
        Page::Formulas => formulas(area, view.focus, content),
    }
}

/// The panes that change the model keep the main plot in sight.
fn cramped(area: Rect, view: &View) -> Placement {
    let plot = main_plot_of(view.page);
    match view.focus {
        Parameters => stack(area, [(plot, Fill(1)), (Parameters, Length(4))]),
        Model => stack(area, [(Model, Fill(1)), (plot, Fill(1))]),
        focus => vec![(focus, area)],
    }
}

/// The lists on the left, the plots on the right, and the report in the room that is left.
fn explore(area: Rect, focus: Pane, content: &Content) -> Placement {
    let left_width = width_of_lists(area, content);
    let model = rows_for(content.model.height(left_width).into());
    let sliders = rows_for(content.sliders);

    // The number of equilibria changes with the sliders, so a number is assumed.
    let usual_equilibria = rows_for(1 << content.variables.min(3));
    let spare = area
        .height
        .saturating_sub(model + sliders + usual_equilibria);

    let mut needs = [
        (Model, model),
        (Parameters, sliders),
        (Equilibria, rows_for(content.equilibria)),
    ];
    if content.is_typing {
        needs[0].1 = (model + ROWS_FOR_A_MESSAGE).max(LEAST_ROWS_FOR_TYPING);
    } else if content.model.is_empty() {
        needs[0].1 += ROWS_FOR_A_MESSAGE;
    }
    if content.equilibria == 0 {
        // There may be a reason to give.
        needs[2].1 += 1;
    } else if focus == Equilibria {
        // The selected one is spelt out under its row.
        needs[2].1 += 1 + content.variables.min(6) as u16 / 3;
    }
    let lists = |height: u16| share(height, needs, focus).map(|(pane, rows)| (pane, Length(rows)));

    let [report_width, report_height] = ROOM_FOR_REPORT;
    if left_width >= report_width && spare >= report_height {
        let [left, right] = columns(area, left_width);
        let kept = if focus == Report {
            spare
        } else {
            report_height.max(spare / 2)
        };
        let [model, sliders, equilibria] = lists(area.height - kept);
        let left = stack(left, [model, sliders, equilibria, (Report, Fill(1))]);
        return [left, plots(right)].concat();
    }

    let report = if focus == Report {
        area.height / 2
    } else {
        spare.clamp(area.height * 22 / 100, area.height * 36 / 100)
    };
    let [top, bottom] = Layout::vertical([Fill(1), Length(report)]).areas(area);
    let [left, right] = columns(top, left_width);

    let [model, sliders, equilibria] = lists(top.height);
    let left = if content.is_typing {
        stack(left, [(Model, Fill(1)), sliders, equilibria])
    } else {
        stack(left, [model, sliders, (Equilibria, Fill(1))])
    };
    [left, plots(right), vec![(Report, bottom)]].concat()
}

/// A little under half, or a little over for long names or for typing on a small screen.
fn width_of_lists(area: Rect, content: &Content) -> u16 {
    let twentieths = |count: u32| (u32::from(area.width) * count / 20) as u16;
    if content.is_typing && area.height < TALL {
        return twentieths(11);
    }

    let mut usual = twentieths(9).min(WIDEST_LISTS);
    // A few more columns are worth it if no equation then wraps.
    let unwrapped = content.model.width();
    if unwrapped <= twentieths(10).into() && !content.is_typing {
        usual = usual.max(unwrapped as u16);
    }
    content.width_of_sliders(usual, twentieths(11))
}

fn plots(area: Rect) -> Placement {
    stack(area, [(Phase, Fill(2)), (Time, Fill(1))])
}

/// Deals out rows one at a time, each to the pane that has fewest for its weight and needs more.
fn share(height: u16, needs: [(Pane, u16); 3], focus: Pane) -> [(Pane, u16); 3] {
    let weight = |pane: Pane| match pane {
        Parameters if focus == Parameters => 6.0,
        _ if pane == focus => 12.0,
        Model => 2.0,
        _ => 3.0,
    };

    let mut given = needs.map(|(pane, _)| (pane, 0));
    for _ in 0..height {
        let load = |&index: &usize| f64::from(given[index].1) / weight(given[index].0);
        let wanting = (0..given.len()).filter(|&index| given[index].1 < needs[index].1);
        let Some(neediest) = wanting.min_by(|a, b| load(a).total_cmp(&load(b))) else {
            break;
        };
        given[neediest].1 += 1;
    }
    given
}

/// For a few sentences that say what a page is for.
fn rows_for_advice(area: Rect) -> u16 {
    const CHARACTERS: usize = 320;
    rows_for(CHARACTERS.div_ceil(area.width.into()) + 1)
}

/// With nothing to reduce, most of the panes would be empty.
fn unreduced(area: Rect, focus: Pane, content: &Content) -> Placement {
    let advice = Length(rows_for_advice(area));
    let [top, bottom] = Layout::vertical([advice, Fill(1)]).areas(area);
    let [left, right] = columns(
        bottom,
        content.width_of_sliders(area.width / 3, area.width / 2),
    );

    let plot = if matches!(focus, Shares | Error | Response | Trust) {
        focus
    } else {
        Time
    };
    vec![(Equations, top), (Parameters, left), (plot, right)]
}

fn tall_reduce(area: Rect, content: &Content) -> Placement {
    let [top, middle, bottom] =
        Layout::vertical([percent_of(area, 22), Fill(1), percent_of(area, 24)]).areas(area);
    let left_width = content.width_of_sliders((area.width / 4).clamp(30, 44), area.width / 3);
    let [left, plots] = columns(middle, left_width);
    let [first, second] = columns(plots, plots.width / 2);

    let mut placement = vec![(Equations, top), (Parameters, left), (Trust, bottom)];
    placement.extend(stack(first, [(Time, Fill(1)), (Error, Fill(1))]));
    placement.extend(stack(second, [(Shares, Fill(1)), (Response, Fill(1))]));
    placement
}

/// The four plots take turns.
fn short_reduce(area: Rect, focus: Pane, content: &Content) -> Placement {
    let [top, middle, bottom] =
        Layout::vertical([percent_of(area, 28), Fill(1), percent_of(area, 28)]).areas(area);
    let [left, right] = columns(middle, content.width_of_sliders(28, area.width / 2));

    let plot = if matches!(focus, Shares | Error | Response) {
        focus
    } else {
        Time
    };
    vec![
        (Equations, top),
        (Parameters, left),
        (plot, right),
        (Trust, bottom),
    ]
}

/// Figures above, and the parameters and the findings below.
fn sheet(area: Rect, view: &View, content: &Content) -> Placement {
    let panels = content.panels;
    let is_tall = area.height >= TALL;
    let bottom_height = if content.has_only_advice && view.page != Page::Bifurcate {
        Length(area.height - rows_for_advice(area))
    } else if view.page == Page::Fit && panels > 1 {
        // A fit is read as much as looked at.
        percent_of(area, if is_tall { 36 } else { 46 })
    } else if is_tall {
        // A diagram may have many findings, and the other pages have a few.
        let mut findings = area.height * 26 / 100;
        if view.page != Page::Bifurcate {
            findings = findings.min(rows_for(USUAL_FINDING_ROWS));
        }
        Length(rows_for(content.sliders).clamp(findings, area.height / 3))
    } else {
        percent_of(area, 32)
    };
    let [top, bottom] = Layout::vertical([Fill(1), bottom_height]).areas(area);

    let slider_width = content.width_of_sliders((area.width / 3).clamp(28, 56), area.width / 2);
    let [sliders, findings] = columns(bottom, slider_width);
    if view.page != Page::Bifurcate && panels <= 1 {
        return vec![(Main, top), (Parameters, sliders), (Findings, findings)];
    }

    // Half blocks make a grid's cells square when its picture is twice as wide as it is tall.
    let main_width = if view.page == Page::Space && is_tall {
        (2 * top.height + 2).clamp(area.width * 2 / 5, area.width * 3 / 5)
    } else {
        area.width * 3 / 5
    };
    let [main, side] = columns(top, main_width);

    let side = if view.page == Page::Bifurcate {
        vec![(Phase, side)]
    } else if !is_tall {
        let panel = if SIDE_PANELS.contains(&view.focus) {
            view.focus
        } else {
            Second
        };
        vec![(panel, side)]
    } else if panels <= 3 {
        stack(side, [(Second, Fill(1)), (Third, Fill(1))])
    } else {
        stack(
            side,
            [(Second, Fill(1)), (Third, Fill(1)), (Fourth, Fill(1))],
        )
    };
    [
        vec![(Main, main), (Parameters, sliders), (Findings, findings)],
        side,
    ]
    .concat()
}

/// The text beside the parameters. A narrow screen shows the model only while it has the focus.
fn formulas(area: Rect, focus: Pane, content: &Content) -> Placement {
    let is_wide = area.width >= WIDTH_FOR_MODEL_BESIDE_TEXT;
    if !is_wide && focus != Model {
        let [left, right] = columns(area, content.width_of_sliders(24, area.width * 2 / 5));
        return [
            vec![(Parameters, left)],
            text_and_graph(right, focus, content),
        ]
        .concat();
    }

    let usual = if is_wide {
        (content.model.width() as u16).clamp(30, area.width / 3)
    } else {
        area.width / 2
    };
    let [left, right] = columns(area, content.width_of_sliders(usual, area.width / 2));
    let mut model = rows_for(content.model.height(left.width).into());
    if content.is_typing {
        model = (model + ROWS_FOR_A_MESSAGE).max(LEAST_ROWS_FOR_TYPING);
    }

    let lists = stack(
        left,
        [
            (Model, Length(model.min(area.height / 2))),
            (Parameters, Fill(1)),
        ],
    );
    [lists, text_and_graph(right, focus, content)].concat()
}

/// The view of invasion has a figure, which goes beside its text or under it.
fn text_and_graph(area: Rect, focus: Pane, content: &Content) -> Placement {
    if content.panels == 0 && focus != Main {
        return vec![(Formulas, area)];
    }
    if area.width < WIDTH_FOR_GRAPH_BESIDE_TEXT {
        return stack(area, [(Formulas, Fill(1)), (Main, percent_of(area, 42))]);
    }
    let [text, graph] = columns(area, area.width * 3 / 5);
    vec![(Formulas, text), (Main, graph)]
}

/// A share of the height of `area`, rounded down.
fn percent_of(area: Rect, percent: u16) -> Constraint {
    Length(area.height * percent / 100)
}

/// One pane above the other, without those that get no row.
fn stack<const N: usize>(area: Rect, parts: [(Pane, Constraint); N]) -> Placement {
    let panes = parts.map(|(pane, _)| pane);
    let areas: [Rect; N] = Layout::vertical(parts.map(|(_, height)| height)).areas(area);
    panes
        .into_iter()
        .zip(areas)
        .filter(|(_, area)| area.height > 0)
        .collect()
}

/// Two columns with one cell between them, for a rule.
fn columns(area: Rect, left_width: u16) -> [Rect; 2] {
    Layout::horizontal([Length(left_width), Fill(1)])
        .spacing(1)
        .areas(area)
}
