//! `ecophase plot`: any panes of the workbench, as a file or as text.
//!
//! For each panel, the flags are turned into the `View` that the workbench would have, with its
//! focus on the pane that is wanted. The same pages then draw it.

use super::flags::position;
use super::input::{Along, Coverage, Ends, Input, Loaded};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError, say};
use crate::expr::exact_number;
use crate::figure::{Figure, FigureError, Format, Print, Size, parse_density, parse_font_size};
use crate::pages::{
    Drawn, NamedView, ViewError, ViewName, draw_view, show_quantities, usual_title,
};
use crate::solve::Control;
use crate::workspace::view::{DiagramKind, FigureView, Page, Pane, Show, View};
use crate::workspace::{CELLS_DIFFER, Message, WorkspaceError};
use clap::ValueEnum;
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use std::ffi::OsStr;
use std::path::PathBuf;

/// In points. A smaller image has no room for its axes.
const SMALLEST_IMAGE: [usize; 2] = [100, 70];

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    ecophase plot rosenzweig-macarthur --set K=4 --view phase -o phase.svg\n  \
    ecophase plot rosenzweig-macarthur --view phase:K=4,branches:y --size 170mm -o both.pdf")]
pub struct Arguments {
    /// What to draw; otherwise the page that the workspace was saved on. Several views make
    /// lettered panels. Each may have quantities and values of its own, as in time:x:y:K=4
    #[arg(long, value_name = "VIEW,…", value_parser = ViewsParser)]
    view: Vec<Vec<NamedView>>,
    /// The file; its name's end gives the format. Without one, the figure is printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// In place of the format that the file's name gives
    #[arg(long)]
    format: Option<Format>,
    /// A width, as 85mm, or both sides, as 7x5in. Without a unit it is in points, or in characters
    /// for text [default: 720x500, or 100x30]
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// In points [default: 8 if the size has a unit, or else up to 14]
    #[arg(long, value_name = "PT", value_parser = parse_font_size)]
    font_size: Option<f64>,
    /// The dots to the inch of a PNG [default: 600 if the size has a unit, or else 216]
    #[arg(long, value_name = "N", value_parser = parse_density)]
    dpi: Option<f64>,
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

/// Reads a list of views, and tells the help and the completions their names.
#[derive(Clone)]
struct ViewsParser;

impl TypedValueParser for ViewsParser {
    type Value = Vec<NamedView>;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Vec<NamedView>, clap::Error> {
        let parser = StringValueParser::new().try_map(|text| NamedView::list(&text));
        parser.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = ViewName::value_variants().iter();
        Some(Box::new(names.filter_map(ViewName::to_possible_value)))
    }
}

impl From<FigureError> for Failure {
    fn from(error: FigureError) -> Failure {
        Failure::Input(error.to_string())
    }
}

impl From<ViewError> for Failure {
    fn from(error: ViewError) -> Failure {
        Failure::Input(error.to_string())
    }
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let saved = loaded.document.view().figure;
    let print = wanted_print(arguments, &saved)?;

    let mut views = arguments.view.concat();
    if views.is_empty() {
        views = NamedView::list(&saved.views)?;
    }
    print.check(views.len())?;

    // Every panel is checked before any is computed.
    let mut panels = Vec::new();
    for index in 0..views.len().max(1) {
        let mut own = Loaded {
            setup: loaded.setup.clone(),
            is_quiet: loaded.is_quiet || index > 0,
        };
        let view = wanted_view(arguments, views.get(index), &mut own)?;
        panels.push((own, view));
    }

    let mut figures = Vec::new();
    for (own, view) in &panels {
        figures.push(draw(own, view, &print)?);
    }
    for (named, figure) in views.iter().zip(&mut figures) {
        named.sign(figure);
    }

    let title = arguments.title.clone().or(saved.title);
    let title = title.unwrap_or_else(|| usual_title(&panels[0].0.document, &figures));
    let bytes = print.write(&figures, &title)?;
    out.deliver(&loaded, arguments.output.as_deref(), &bytes)
}

/// The flags, or else what the workspace was saved with.
fn wanted_print(arguments: &Arguments, saved: &FigureView) -> Result<Print, Failure> {
    let format = match (arguments.format, &arguments.output) {
        (Some(format), _) => format,
        (None, Some(path)) => Format::of(path)?,
        (None, None) => Format::Text,
    };
    let saved = Print::as_saved(format, saved)
        .map_err(|error| Failure::Input(format!("`view.figure` in the workspace: {error}")))?;
    let print = Print {
        format,
        size: arguments.size.or(saved.size),
        font_size: arguments.font_size.or(saved.font_size),
        density: arguments.dpi.or(saved.density),
    };

    let [width, height] = SMALLEST_IMAGE;
    let is_too_small = |size: Size| {
        size.width < width as f64 || size.height.is_some_and(|given| given < height as f64)
    };
    let is_image = matches!(format, Format::Svg | Format::Pdf | Format::Png);
    if is_image && print.size.is_some_and(is_too_small) {
        return Err(UsageError::FigureTooSmall { width, height }.into());
    }
    if matches!(format, Format::Pdf | Format::Png) && arguments.output.is_none() {
        return Err(UsageError::ImageWithoutFile.into());
    }
    Ok(print)
}

/// The saved view, changed by the flags. Its focus is the pane to draw.
///
/// The pages read only the workspace, so what a view cannot hold is written into `loaded`.
fn wanted_view(
    arguments: &Arguments,
    named: Option<&NamedView>,
    loaded: &mut Loaded,
) -> Result<View, Failure> {
    let mut view = loaded.document.view();
    match (named, view.page) {
        (Some(named), _) => {
            named.show_in(&mut loaded.document, &mut view)?;
            loaded.study = loaded.document.study()?;
        }
        (None, Page::Explore) => view.focus = Pane::Phase,
        (None, Page::Reduce) => {
            view.page = Page::Explore;
            view.focus = Pane::Time;
        }
        (None, Page::Formulas) if view.survey.diagram != DiagramKind::Invasion => {
            view.page = Page::Explore;
            view.focus = Pane::Phase;
        }
        (None, _) => view.focus = Pane::Main,
    }

    if !matches!(view.page, Page::Space | Page::Chance) {
        write_in_the_subject(loaded)?;
    }
    if named.is_none_or(|named| named.quantities.is_empty()) {
        choose_quantities(&arguments.of, loaded, &mut view)?;
    }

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

/// The names of --of, which must be the model's.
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

    show_quantities(wanted, view);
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

fn draw(loaded: &Loaded, view: &View, print: &Print) -> Result<Figure, Failure> {
    // A scene is drawn without a reduction or data that fail, so those are tried first.
    if view.page == Page::Reduce {
        loaded.reduction(0)?;
    }
    if matches!(view.page, Page::Explore | Page::Reduce) {
        let problem = loaded.study.with_totals();
        loaded.document.observations(&problem).transpose()?;
    }

    let Drawn { figure, warnings } = with_bar("drawing", |control| {
        draw_view(&loaded.document, view, print.cells(), control)
    })?;
    for warning in warnings {
        say("warning", &warning);
    }
    Ok(figure)
}
