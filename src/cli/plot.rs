//! `ecophase plot`: any pane of the workbench, as a file or as text.
//!
//! The flags are turned into the `View` that the workbench would have, with its focus on the pane
//! that is wanted. The same pages then draw it.

use super::flags::{position, size_parser};
use super::input::{Along, Coverage, Ends, Input, Loaded};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError, say};
use crate::expr::exact_number;
use crate::figure::{Figure, Format};
use crate::pages::{Request, Scene, Sheet, SheetMaker, Stage};
use crate::report::Verdict;
use crate::solve::Control;
use crate::workspace::view::{DiagramKind, Page, Pane, Show, View};
use crate::workspace::{CELLS_DIFFER, Message, WorkspaceError};
use std::path::PathBuf;

/// In points. A smaller SVG or PNG has no room for its axes.
const SMALLEST_IMAGE: [usize; 2] = [240, 160];

// An image has no cells, so it is worked out as for a pane of so many columns and rows.
const SCENE_CELLS: [usize; 2] = [110, 38];
const SHEET_CELLS: [usize; 2] = [200, 150];
const BASIN_CELLS: [usize; 2] = [400, 300];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Picture {
    Phase,
    Time,
    Shares,
    Error,
    Convergence,
    Response,
    Branches,
    Orbits,
    Regimes,
    Basins,
    Lyapunov,
    Melnikov,
    Field,
    SpaceTime,
    Totals,
    Plane,
    Variance,
    Threshold,
    Runs,
    Law,
    Survival,
    /// The generating function, or the stationary or quasi-stationary law
    Exact,
}

/// Where the workbench shows a picture.
struct Place {
    page: Page,
    diagram: DiagramKind,
    pane: Pane,
}

impl Picture {
    /// The Space page has other panes for a line than for a plane. A picture that the grid lacks is
    /// sent to the findings, which have no figure.
    fn place(self, on_line: bool) -> Place {
        let plain = |page, pane| Place {
            page,
            diagram: DiagramKind::Branches,
            pane,
        };
        let diagram = |diagram| Place {
            page: Page::Bifurcate,
            diagram,
            pane: Pane::Main,
        };

        match self {
            Picture::Phase => plain(Page::Explore, Pane::Phase),
            Picture::Time => plain(Page::Explore, Pane::Time),
            Picture::Shares => plain(Page::Reduce, Pane::Shares),
            Picture::Error => plain(Page::Reduce, Pane::Error),
            Picture::Convergence => plain(Page::Reduce, Pane::Trust),
            Picture::Response => plain(Page::Reduce, Pane::Response),
            Picture::Branches => diagram(DiagramKind::Branches),
            Picture::Orbits => diagram(DiagramKind::Orbits),
            Picture::Regimes => diagram(DiagramKind::Regimes),
            Picture::Basins => diagram(DiagramKind::Basins),
            Picture::Lyapunov => diagram(DiagramKind::Lyapunov),
            Picture::Melnikov => diagram(DiagramKind::Melnikov),
            Picture::Field => plain(Page::Space, Pane::Main),
            Picture::SpaceTime => plain(
                Page::Space,
                if on_line {
                    Pane::Second
                } else {
                    Pane::Findings
                },
            ),
            Picture::Totals => plain(
                Page::Space,
                if on_line { Pane::Third } else { Pane::Second },
            ),
            Picture::Plane => plain(
                Page::Space,
                if on_line { Pane::Findings } else { Pane::Third },
            ),
            Picture::Variance => plain(Page::Space, Pane::Fourth),
            Picture::Threshold => Place {
                page: Page::Space,
                diagram: DiagramKind::Threshold,
                pane: Pane::Main,
            },
            Picture::Runs => plain(Page::Chance, Pane::Main),
            Picture::Law => plain(Page::Chance, Pane::Second),
            Picture::Survival => plain(Page::Chance, Pane::Third),
            Picture::Exact => plain(Page::Chance, Pane::Fourth),
        }
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    ecophase plot rosenzweig-macarthur --set K=4 --view phase -o phase.svg")]
pub struct Arguments {
    /// What to draw; otherwise the page that the workspace was saved on
    #[arg(long, value_name = "VIEW")]
    view: Option<Picture>,
    /// The file; its name's end gives the format. Without one, the figure is printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// In place of the format that the file's name gives
    #[arg(long)]
    format: Option<Format>,
    /// In points, or in characters for text [default: 720x500, or 100x30]
    #[arg(long, value_name = "WxH", value_parser = size_parser)]
    size: Option<[usize; 2]>,
    /// The quantities to draw: the axes of a phase plot or of basins, the series in time, or one
    /// for the other views
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    of: Vec<String>,
    #[command(flatten)]
    along: Along,
    /// The second parameter of the regimes
    #[arg(long, value_name = "NAME")]
    second: Option<String>,
    /// In place of the workspace's title; "" leaves it out
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let mut loaded = arguments.input.load()?;
    let format = wanted_format(arguments)?;
    let size = arguments.size.unwrap_or(format.usual_size());
    check_image(format, size, arguments)?;

    let view = wanted_view(arguments, &mut loaded)?;
    let text_cells = (format == Format::Text).then_some(size);
    let figure = with_bar("drawing", |control| match view.page {
        Page::Explore | Page::Reduce => draw_scene(&loaded, &view, text_cells, control),
        _ => draw_sheet(&loaded, &view, text_cells, control),
    })?;

    let caption = figure.caption(loaded.document.title());
    let title = arguments.title.as_deref().unwrap_or(&caption);
    let bytes = format
        .write(&figure, title, size)
        .map_err(|error| Failure::Input(error.to_string()))?;
    out.deliver(&loaded, arguments.output.as_deref(), &bytes)
}

fn wanted_format(arguments: &Arguments) -> Result<Format, Failure> {
    match (arguments.format, &arguments.output) {
        (Some(format), _) => Ok(format),
        (None, Some(path)) => Format::of(path).map_err(|error| Failure::Input(error.to_string())),
        (None, None) => Ok(Format::Text),
    }
}

fn check_image(format: Format, size: [usize; 2], arguments: &Arguments) -> Result<(), UsageError> {
    let [width, height] = SMALLEST_IMAGE;
    if matches!(format, Format::Svg | Format::Png) && (size[0] < width || size[1] < height) {
        return Err(UsageError::FigureTooSmall { width, height });
    }
    if format == Format::Png && arguments.output.is_none() {
        return Err(UsageError::PngWithoutFile);
    }
    Ok(())
}

/// The saved view, changed by the flags. Its focus is the pane to draw.
///
/// The pages read only the workspace, so what a view cannot hold is written into `loaded`.
fn wanted_view(arguments: &Arguments, loaded: &mut Loaded) -> Result<View, Failure> {
    let mut view = loaded.document.view();
    let on_line = loaded
        .study
        .space
        .as_ref()
        .is_some_and(|space| space.grid.is_line);

    let place = match (arguments.view, view.page) {
        (Some(picture), _) => picture.place(on_line),
        (None, Page::Explore) => Picture::Phase.place(on_line),
        (None, Page::Reduce) => Picture::Time.place(on_line),
        (None, page) => Place {
            page,
            diagram: view.survey.diagram,
            pane: Pane::Main,
        },
    };
    view.page = place.page;
    view.survey.diagram = place.diagram;
    view.focus = place.pane;

    if !matches!(view.page, Page::Space | Page::Chance) {
        write_in_the_subject(loaded)?;
    }
    choose_quantities(&arguments.of, loaded, &mut view)?;

    let is_along_parameters =
        view.survey.diagram != DiagramKind::Basins || arguments.along.is_given();
    if view.page == Page::Bifurcate && is_along_parameters {
        choose_parameters(arguments, loaded, &mut view)?;
    }

    if let Some(order) = loaded.reduced
        && loaded.study.space.is_none()
    {
        // A reduction that fails is an error here, where a page would only say so.
        loaded.reduction(order)?;
        loaded
            .document
            .set_option("reduce", "order", &order.to_string());
        view.show = Show::Reduced;
    }
    Ok(view)
}

/// Puts a grid's aggregated model, or the start on a chosen fast attractor, into the workspace.
fn write_in_the_subject(loaded: &mut Loaded) -> Result<(), Failure> {
    loaded.note_omissions(Coverage::default());

    if loaded.study.space.is_some() && loaded.reduced.is_some() {
        loaded.reduced = None;
        loaded.document = loaded.document.aggregated().map_err(no_aggregated_figure)?;
    } else if loaded.branch.is_some() {
        let chosen = loaded.structure(&Control::default())?.full.clone();
        for (name, value) in chosen.system.variables.iter().zip(chosen.start()) {
            loaded.document.set_start(0, name, &exact_number(*value))?;
        }
        loaded.branch = None;
    } else {
        return Ok(());
    }

    loaded.study = loaded.document.study()?;
    Ok(())
}

fn no_aggregated_figure(error: WorkspaceError) -> Failure {
    Failure::Unfinished(match *error.message {
        Message::CellsDiffer => {
            format!("{CELLS_DIFFER}; `--view totals` draws its run beside the grid's")
        }
        other => other.to_string(),
    })
}

/// Gives the names of --of to every pane, each of which takes as many as it draws.
fn choose_quantities(
    wanted: &[String],
    loaded: &Loaded,
    view: &mut View,
) -> Result<(), UsageError> {
    let Some(first) = wanted.first() else {
        return Ok(());
    };

    let quantities: Vec<String> = loaded
        .study
        .with_totals()
        .system
        .quantities()
        .cloned()
        .collect();
    for name in wanted {
        position("--of", quantities.iter(), name)?;
    }
    if view.page == Page::Space {
        position("--of", loaded.study.problem.system.variables.iter(), first)?;
    }

    view.phase.axes = wanted.iter().take(3).cloned().collect();
    view.phase.window = Vec::new();
    view.time.series = wanted.to_vec();
    view.survey.axes = wanted.to_vec();
    view.survey.quantity = Some(first.clone());
    Ok(())
}

/// Sets the parameter of a diagram, or the two of the regimes, and their ranges.
fn choose_parameters(
    arguments: &Arguments,
    loaded: &mut Loaded,
    view: &mut View,
) -> Result<(), Failure> {
    let second = match view.survey.diagram {
        DiagramKind::Regimes => {
            Some(loaded.span(1, arguments.second.as_deref(), Ends::of_slider("--second"))?)
        }
        _ => None,
    };
    let first = arguments.along.span(loaded)?;

    view.survey.parameters.clear();
    for span in [first].into_iter().chain(second) {
        let [from, to] = span.range;
        loaded
            .document
            .set_parameter_range(&span.name, &from.to_string(), &to.to_string());
        view.survey.parameters.push((span.name, span.range));
    }
    Ok(())
}

/// A pane of the Explore or the Reduce page. `text_cells` is the size of a figure in text.
fn draw_scene(
    loaded: &Loaded,
    view: &View,
    text_cells: Option<[usize; 2]>,
    control: &Control,
) -> Result<Figure, Failure> {
    // A scene is drawn without a reduction or data that fail, so those are tried first.
    if view.page == Page::Reduce {
        loaded.reduction(0)?;
    }
    loaded
        .document
        .observations(&loaded.study.with_totals())
        .transpose()?;

    let last_stage = match view.focus {
        Pane::Time | Pane::Shares => Stage::Reduce,
        Pane::Trust => Stage::Sweep,
        _ => Stage::Linearize,
    };
    let request = Request::once(
        loaded.document.clone(),
        view.clone(),
        text_cells.unwrap_or(SCENE_CELLS),
    );
    let scene = Scene::computed(request, last_stage, control);

    if let Some(track) = scene.full_tracks.first()
        && let Some(stop) = &track.run.stop
    {
        say("warning", &stop.to_string());
    }
    Ok(scene
        .figure(view.focus, view)
        .ok_or(UsageError::NoSuchView)?)
}

/// A pane of any other page. `text_cells` is the size of a figure in text.
fn draw_sheet(
    loaded: &Loaded,
    view: &View,
    text_cells: Option<[usize; 2]>,
    control: &Control,
) -> Result<Figure, Failure> {
    let image_cells = if view.survey.diagram == DiagramKind::Basins {
        BASIN_CELLS
    } else {
        SHEET_CELLS
    };
    let request = Request::once(
        loaded.document.clone(),
        view.clone(),
        text_cells.unwrap_or(image_cells),
    );

    // A page shows ever finer sheets, of which the last is wanted.
    let mut sheet = Sheet::default();
    SheetMaker::default()
        .fill(&request, control, &mut |finer| sheet = finer)
        .map_err(|why| Failure::Input(why.without_keys()))?;

    if view.page == Page::Chance {
        for line in sheet
            .lines
            .iter()
            .filter(|line| line.verdict == Verdict::Unknown)
        {
            say("warning", &line.text);
        }
    }

    // The variance is the last panel of the Space page, which may have only three.
    let has_no_fourth = view.page == Page::Space && sheet.panels.len() == 3;
    let pane = if has_no_fourth && view.focus == Pane::Fourth {
        Pane::Third
    } else {
        view.focus
    };
    Ok(sheet.figure(pane, |_| None).ok_or(UsageError::NoSuchView)?)
}
