//! Where each pane goes, at every size of screen.

use crate::workspace::view::Pane::{self, *};
use crate::workspace::view::{Page, View};
use ratatui::layout::Constraint::{self, Fill, Length};
use ratatui::layout::{Layout, Rect};

/// The panes that show a sheet.
pub const SHEET_PANES: &[Pane] = &[Main, Second, Third, Fourth, Findings];
/// The figures beside the main one, which a sheet may lack.
pub const SIDE_PANELS: &[Pane] = &[Second, Third, Fourth];

/// A smaller body shows the focused pane alone.
const HEIGHT_FOR_TWO_PANES: u16 = 9;
/// A smaller body shows at most two panes.
const WIDTH_FOR_A_PAGE: u16 = 64;
const HEIGHT_FOR_A_PAGE: u16 = 16;
/// A body this tall has room for all of a page's panes at a good size.
const TALL: u16 = 32;

type Placement = Vec<(Pane, Rect)>;

/// In the order of Tab.
pub fn panes_of(page: Page) -> &'static [Pane] {
    match page {
        Page::Explore => &[Parameters, Phase, Time, Equilibria, Report, Model],
        Page::Reduce => &[Parameters, Time, Shares, Error, Response, Trust, Equations],
        Page::Bifurcate => &[Parameters, Main, Findings, Phase],
        Page::Space | Page::Chance => &[Parameters, Main, Second, Third, Fourth, Findings],
    }
}

pub fn main_plot_of(page: Page) -> Pane {
    match page {
        Page::Explore => Phase,
        Page::Reduce => Time,
        Page::Bifurcate | Page::Space | Page::Chance => Main,
    }
}

/// The screen without the title bar and the status bar.
pub fn body(screen: Rect) -> Rect {
    let [_, body, _] = Layout::vertical([Length(1), Fill(1), Length(1)]).areas(screen);
    body
}

/// Each area starts with its pane's title row. `parameters` is how many the model has, and `panels`
/// how many figures the sheet has.
pub fn arrange(area: Rect, view: &View, parameters: usize, panels: usize) -> Placement {
    if view.zoomed || area.height < HEIGHT_FOR_TWO_PANES {
        return vec![(view.focus, area)];
    }
    if area.width < WIDTH_FOR_A_PAGE || area.height < HEIGHT_FOR_A_PAGE {
        return cramped(area, view);
    }

    let is_tall = area.height >= TALL;
    match view.page {
        Page::Explore if is_tall => tall_explore(area, parameters),
        Page::Explore => short_explore(area, view.focus),
        Page::Reduce if is_tall => tall_reduce(area),
        Page::Reduce => short_reduce(area, view.focus),
        Page::Bifurcate | Page::Space | Page::Chance => sheet(area, view, panels),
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

fn explore_left_width(area: Rect) -> u16 {
    (area.width * 2 / 5).clamp(30, 64)
}

fn tall_explore(area: Rect, parameters: usize) -> Placement {
    let [left, right] = columns(area, explore_left_width(area));
    // Six more rows, for the title, some starting values and the time.
    let sliders = Length(
        (parameters as u16)
            .saturating_add(6)
            .min(area.height * 2 / 5),
    );

    let left = stack(
        left,
        [
            (Model, Fill(1)),
            (Parameters, sliders),
            (Equilibria, Fill(1)),
        ],
    );
    let right = stack(
        right,
        [
            (Phase, Fill(1)),
            (Time, percent_of(area, 24)),
            (Report, percent_of(area, 22)),
        ],
    );
    [left, right].concat()
}

/// The focused pane of the left column takes room from the others.
fn short_explore(area: Rect, focus: Pane) -> Placement {
    let [top, bottom] = Layout::vertical([Fill(1), percent_of(area, 22)]).areas(area);
    let left_width = if focus == Model {
        area.width * 11 / 20
    } else {
        explore_left_width(area) + 2
    };
    let [left, right] = columns(top, left_width);

    let left = match focus {
        Model => stack(left, [(Model, Fill(1)), (Parameters, Length(6))]),
        Equilibria => stack(left, [(Parameters, Length(5)), (Equilibria, Fill(1))]),
        _ => stack(
            left,
            [
                (Model, Fill(5)),
                (Parameters, Fill(8)),
                (Equilibria, Fill(5)),
            ],
        ),
    };
    let right = stack(right, [(Phase, Fill(2)), (Time, Fill(1))]);
    [left, right, vec![(Report, bottom)]].concat()
}

fn tall_reduce(area: Rect) -> Placement {
    let [top, middle, bottom] =
        Layout::vertical([percent_of(area, 22), Fill(1), percent_of(area, 24)]).areas(area);
    let [left, plots] = columns(middle, (area.width / 4).clamp(30, 44));
    let [first, second] = columns(plots, plots.width / 2);

    let mut placement = vec![(Equations, top), (Parameters, left), (Trust, bottom)];
    placement.extend(stack(first, [(Time, Fill(1)), (Error, Fill(1))]));
    placement.extend(stack(second, [(Shares, Fill(1)), (Response, Fill(1))]));
    placement
}

/// The four plots take turns.
fn short_reduce(area: Rect, focus: Pane) -> Placement {
    let [top, middle, bottom] =
        Layout::vertical([percent_of(area, 28), Fill(1), percent_of(area, 28)]).areas(area);
    let [left, right] = columns(middle, 28);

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
fn sheet(area: Rect, view: &View, panels: usize) -> Placement {
    let is_tall = area.height >= TALL;
    let bottom_height = percent_of(area, if is_tall { 26 } else { 32 });
    let [top, bottom] = Layout::vertical([Fill(1), bottom_height]).areas(area);

    let [sliders, findings] = columns(bottom, (area.width / 3).clamp(28, 56));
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
