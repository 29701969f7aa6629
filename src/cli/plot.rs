//! `ecophase plot`

use super::Failure;
use super::input::Input;
use super::input::{Along, Loaded, position, size_parser};
use super::output::Output;
use super::progress::with_bar;
use crate::expr::exact_number;
use crate::figure::{Figure, Format};
use crate::pages::{Request, Scene, Sheet, SheetMaker, Stage};
use crate::solve::Control;
use crate::workspace::view::{DiagramKind, Page, Pane, Show, View};
use crate::workspace::{Cause, WorkspaceError};
use std::path::PathBuf;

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

impl Picture {
    /// Where the workbench shows it.
    fn place(self, on_line: bool) -> (Page, DiagramKind, Pane) {
        let (plain, diagram) =
            (|page, pane| (page, DiagramKind::Branches, pane), |kind| (Page::Bifurcate, kind, Pane::Main));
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
            Picture::SpaceTime => plain(Page::Space, if on_line { Pane::Second } else { Pane::Findings }),
            Picture::Totals => plain(Page::Space, if on_line { Pane::Third } else { Pane::Second }),
            Picture::Plane => plain(Page::Space, if on_line { Pane::Findings } else { Pane::Third }),
            Picture::Variance => plain(Page::Space, Pane::Fourth),
            Picture::Threshold => (Page::Space, DiagramKind::Threshold, Pane::Main),
            Picture::Runs => plain(Page::Chance, Pane::Main),
            Picture::Law => plain(Page::Chance, Pane::Second),
            Picture::Survival => plain(Page::Chance, Pane::Third),
            Picture::Exact => plain(Page::Chance, Pane::Fourth),
        }
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase plot rosenzweig-macarthur --set K=4 --view phase -o phase.svg")]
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
    /// The quantities to draw: the axes of a phase plot or of basins, the series in time, or one for the
    /// other views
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
    let format = arguments
        .format
        .map_or_else(|| arguments.output.as_deref().map_or(Ok(Format::Text), Format::of), Ok)
        .map_err(|error| Failure::Input(error.to_string()))?;
    let size = arguments.size.unwrap_or(format.usual_size());
    match format {
        Format::Svg | Format::Png if size[0] < 240 || size[1] < 160 => {
            return Err(Failure::Input("--size must be at least 240x160 points".into()));
        }
        Format::Png if arguments.output.is_none() => {
            return Err(Failure::Input("a PNG needs a file: add -o FILE".into()));
        }
        _ => {}
    }
    let (view, cells) =
        (wanted_view(arguments, &mut loaded)?, if format == Format::Text { size } else { [110, 38] });
    let figure = with_bar("drawing", |control| draw(&loaded, view, cells, format == Format::Text, control))?;
    let bytes = format
        .write(&figure, arguments.title.as_deref().unwrap_or(&figure.caption(loaded.document.title())), size)
        .map_err(|error| Failure::Input(error.to_string()))?;
    out.deliver(&loaded, arguments.output.as_deref(), &bytes)
}

/// The pages read only the workspace, so a grid's aggregated model or a chosen fast attractor goes into it.
fn write_in_the_subject(loaded: &mut Loaded) -> Result<(), Failure> {
    loaded.note_omissions([false; 2]);
    if loaded.study.space.is_some() && loaded.reduced.take().is_some() {
        let no_figure = |error: WorkspaceError| match error.cause {
            Some(cause @ Cause::CellsDiffer) => {
                Failure::Unfinished(format!("{cause}; `--view totals` draws its run beside the grid's"))
            }
            None => Failure::Unfinished(error.message),
        };
        loaded.document = loaded.document.aggregated().map_err(no_figure)?;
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

/// The saved view, changed by the flags. Its focus is the pane to draw.
fn wanted_view(arguments: &Arguments, loaded: &mut Loaded) -> Result<View, Failure> {
    let (mut view, on_line) =
        (loaded.document.view(), loaded.study.space.as_ref().is_some_and(|space| space.grid.is_line));
    (view.page, view.survey.diagram, view.focus) = match (arguments.view, view.page) {
        (Some(picture), _) => picture.place(on_line),
        (None, Page::Explore | Page::Reduce) => {
            (if view.page == Page::Explore { Picture::Phase } else { Picture::Time }).place(false)
        }
        (None, page) => (page, view.survey.diagram, Pane::Main),
    };
    if !matches!(view.page, Page::Space | Page::Chance) {
        write_in_the_subject(loaded)?;
    }
    let names: Vec<String> = loaded.study.with_totals().system.quantities().cloned().collect();
    arguments.of.iter().try_for_each(|name| position("--of", names.iter(), name).map(drop))?;
    if let Some(first) = arguments.of.first() {
        if view.page == Page::Space {
            position("--of", loaded.study.problem.system.variables.iter(), first)?;
        }
        (view.phase.axes, view.phase.window, view.time.series) =
            (arguments.of.iter().take(3).cloned().collect(), Vec::new(), arguments.of.clone());
        (view.survey.axes, view.survey.quantity) = (arguments.of.clone(), Some(first.clone()));
    }
    if view.page == Page::Bifurcate
        && (view.survey.diagram != DiagramKind::Basins || arguments.along.is_given())
    {
        let second = (view.survey.diagram == DiagramKind::Regimes)
            .then(|| loaded.span(1, arguments.second.as_deref(), [&None; 2]))
            .transpose()?;
        view.survey.parameters = [arguments.along.span(loaded)?]
            .into_iter()
            .chain(second)
            .map(|own| (own.name, own.range))
            .collect();
        view.survey.parameters.iter().for_each(|(name, range)| {
            loaded.document.set_parameter_range(name, &range[0].to_string(), &range[1].to_string())
        });
    }
    if let Some(order) = loaded.reduced.filter(|_| loaded.study.space.is_none()) {
        loaded.reduction(order)?;
        loaded.document.set_option("reduce", "order", &order.to_string());
        view.show = Show::Reduced;
    }
    Ok(view)
}

fn draw(
    loaded: &Loaded,
    view: View,
    cells: [usize; 2],
    is_text: bool,
    control: &Control,
) -> Result<Figure, Failure> {
    let (document, absent) =
        (loaded.document.clone(), || Failure::Input("this model has no such view".into()));
    if matches!(view.page, Page::Explore | Page::Reduce) {
        (view.page == Page::Reduce).then(|| loaded.reduction(0)).transpose()?;
        let last = match view.focus {
            Pane::Time | Pane::Shares => Stage::Reduce,
            Pane::Trust => Stage::Sweep,
            _ => Stage::Linearize,
        };
        loaded.document.observations(&loaded.study.with_totals()).transpose()?;
        let scene = Scene::computed(Request::once(document, view.clone(), cells), last, control);
        scene
            .full_tracks
            .first()
            .and_then(|track| track.run.stop.as_ref())
            .into_iter()
            .for_each(|stop| super::say("warning", &stop.to_string()));
        return scene.figure(view.focus, &view).ok_or_else(absent);
    }
    let size = if is_text {
        cells
    } else if view.survey.diagram == DiagramKind::Basins {
        [400, 300]
    } else {
        [200, 150]
    };
    let mut last = Sheet::default();
    SheetMaker::default()
        .fill(&Request::once(document, view.clone(), size), control, &mut |sheet| last = sheet)
        .map_err(|why| Failure::Input(why.without_keys()))?;
    if view.page == Page::Chance {
        for line in last.lines.iter().filter(|line| line.verdict == crate::report::Verdict::Unknown) {
            super::say("warning", &line.text);
        }
    }
    let pane = if view.page == Page::Space && view.focus == Pane::Fourth && last.panels.len() == 3 {
        Pane::Third
    } else {
        view.focus
    };
    last.figure(pane, |_| None).ok_or_else(absent)
}
