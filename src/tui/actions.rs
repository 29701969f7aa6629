//! The one table of what can be done. Keys, the help and the command list all come from it.

use crate::workspace::view::{DiagramKind, Layer, Page, Pane};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// How far a key moves a slider.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stride {
    Fine,
    Normal,
    Coarse,
    /// By a factor of 2.
    Logarithmic,
}

impl Stride {
    /// In normal steps.
    pub fn scale(self) -> f64 {
        match self {
            Stride::Fine => 0.1,
            Stride::Normal | Stride::Logarithmic => 1.0,
            Stride::Coarse => 10.0,
        }
    }
}

/// The labels in [`GROUPS`] say what each does. Axes are numbered from 0, the horizontal one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Help,
    Commands,
    Quit,
    Suspend,
    Redraw,
    Focus(isize),
    Edit,
    Back,
    FillScreen,
    Show(Page),
    Save,
    SaveAs,
    Open,
    New,
    Revert,
    Undo,
    Redo,
    Fix,
    Notes,
    EditNotes,
    EditTitle,
    EditSection(&'static str),
    Theme,
    Ascii,
    Pin,
    Unpin,
    SwitchModel,
    NextBranch,
    Order(isize),
    Export,
    Latex,
    NextCurve,
    Select(isize),
    Adjust(f64, Stride),
    TypeValue,
    TypeRange,
    Reset,
    ResetAll,
    AddParameter,
    RemoveParameter,
    NextStart,
    RemoveStart,
    Move([f64; 2]),
    Zoom(f64),
    Fit,
    LogAxis(usize),
    ChooseAxis(usize),
    ChooseSeries,
    Dimensions,
    Turn([f64; 2]),
    Toggle(Layer),
    Crosshair,
    Launch { forwards: bool },
    StartNear,
    Unfold,
    UnfoldAll,
    Linearize,
    EditOption(&'static str, &'static str),
    Bifurcate,
    Diagram(DiagramKind),
    ChoosePageAxis(usize),
    Slide(usize, f64),
    Jump,
    PoincareSection,
    Play,
    Step,
    Speed(i8),
    Restart,
    NextSeed,
    WriteFigure,
    Copy,
}

pub struct Binding {
    pub action: Action,
    /// Empty is everywhere. In the editor a plain character is typed, whatever it is bound to.
    pub panes: &'static [Pane],
    pub keys: &'static [&'static str],
    pub label: &'static str,
}

impl Binding {
    /// `name` is that of a key, or a label.
    pub fn answers_to(&self, name: &str) -> bool {
        self.keys.contains(&name) || self.label == name
    }

    pub fn applies_in(&self, pane: Pane) -> bool {
        self.panes.is_empty() || self.panes.contains(&pane)
    }
}

const ANYWHERE: &[Pane] = &[];
const SLIDERS: &[Pane] = &[Pane::Parameters];
const PHASE: &[Pane] = &[Pane::Phase];
const TIME: &[Pane] = &[Pane::Time];
const PLOTS: &[Pane] = &[Pane::Phase, Pane::Time];
const LISTS: &[Pane] = &[
    Pane::Parameters,
    Pane::Equilibria,
    Pane::Report,
    Pane::Equations,
    Pane::Trust,
    Pane::Findings,
];
const PANELS: &[Pane] = &[Pane::Main, Pane::Second, Pane::Third, Pane::Fourth];
const SLIDERS_AND_SHEET: &[Pane] = &[
    Pane::Parameters,
    Pane::Main,
    Pane::Second,
    Pane::Third,
    Pane::Fourth,
    Pane::Findings,
];
const NOT_PLOTS: &[Pane] = &[
    Pane::Parameters,
    Pane::Equilibria,
    Pane::Report,
    Pane::Equations,
    Pane::Shares,
    Pane::Error,
    Pane::Response,
    Pane::Trust,
];

const fn bind(
    action: Action,
    panes: &'static [Pane],
    keys: &'static [&'static str],
    label: &'static str,
) -> Binding {
    Binding {
        action,
        panes,
        keys,
        label,
    }
}

/// Every action with Shift and an arrow also has a plain key, since not all terminals send those.
#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Binding])] = {
    use Action::*;
    &[
        ("Anywhere", &[
            bind(Help, ANYWHERE, &["?", "F1"], "list the keys"),
            bind(Commands, ANYWHERE, &[":"], "search the commands"),
            bind(Focus(1), ANYWHERE, &["Tab"], "next pane"),
            bind(Focus(-1), ANYWHERE, &["Shift+Tab"], "previous pane"),
            bind(Edit, ANYWHERE, &["e"], "edit the model"),
            bind(FillScreen, ANYWHERE, &["z"], "let the pane fill the screen, or go back"),
            bind(Back, ANYWHERE, &["Esc"], "leave the editor, the crosshair or the full screen, or stop a diagram"),
            bind(Show(Page::Explore), ANYWHERE, &["1"], "show the Explore page"),
            bind(Show(Page::Reduce), ANYWHERE, &["2"], "show the Reduce page"),
            bind(Bifurcate, ANYWHERE, &["3"], "show the Bifurcate page, for the selected parameter"),
            bind(Show(Page::Space), ANYWHERE, &["4"], "show the Space page"),
            bind(Show(Page::Chance), ANYWHERE, &["5"], "show the Chance page"),
            bind(NextCurve, ANYWHERE, &["v"], "show the page's next curve or diagram"),
            bind(Undo, ANYWHERE, &["u", "Ctrl+U"], "undo"),
            bind(Redo, ANYWHERE, &["U", "Ctrl+R"], "redo"),
            bind(Fix, ANYWHERE, &["Ctrl+P"], "make the unknown name a parameter"),
            bind(Pin, ANYWHERE, &["p"], "pin the trajectory, to compare"),
            bind(Unpin, ANYWHERE, &["P"], "remove the pinned curves"),
            bind(Notes, ANYWHERE, &["i"], "read the notes"),
            bind(Theme, ANYWHERE, &["t"], "switch to the next theme"),
            bind(Ascii, ANYWHERE, &["A"], "switch between Braille and ASCII"),
            bind(Redraw, ANYWHERE, &["Ctrl+L"], "redraw the screen"),
            bind(Suspend, ANYWHERE, &["Ctrl+Z"], "suspend to the shell"),
            bind(Quit, ANYWHERE, &["q", "Ctrl+Q", "Ctrl+C"], "quit"),
        ]),
        ("Workspace", &[
            bind(Save, ANYWHERE, &["Ctrl+S"], "save"),
            bind(SaveAs, ANYWHERE, &["S"], "save as"),
            bind(Open, ANYWHERE, &["o", "Ctrl+O"], "open a file, or a model from the gallery"),
            bind(New, ANYWHERE, &["n", "Ctrl+N"], "start a new workspace"),
            bind(WriteFigure, ANYWHERE, &["Ctrl+E"], "write the figure as SVG, PNG, CSV or text"),
            bind(Copy, ANYWHERE, &["C"], "copy the pane's table or equations to the clipboard"),
            bind(Revert, ANYWHERE, &[], "go back to the saved workspace"),
            bind(EditTitle, ANYWHERE, &[], "edit the title"),
            bind(EditNotes, ANYWHERE, &[], "edit the notes"),
            bind(EditSection("time"), ANYWHERE, &["T"], "set the time span"),
            bind(EditSection("bounds"), ANYWHERE, &["B"], "set the bounds of the box"),
            bind(EditSection("data"), ANYWHERE, &[], "draw observed counts from a CSV file"),
            bind(EditSection("solver"), ANYWHERE, &[], "set the solver's tolerances and method"),
            bind(EditSection("parameters"), ANYWHERE, &[], "edit all parameters as text"),
            bind(EditSection("initial"), ANYWHERE, &[], "edit all starts as text"),
        ]),
        ("Parameters and starting values", &[
            bind(Select(-1), LISTS, &["↑"], "previous row"),
            bind(Select(1), LISTS, &["↓"], "next row"),
            bind(Select(-10), LISTS, &["PageUp"], "ten rows up"),
            bind(Select(10), LISTS, &["PageDown"], "ten rows down"),
            bind(Adjust(-1.0, Stride::Normal), SLIDERS, &["←"], "lower the value"),
            bind(Adjust(1.0, Stride::Normal), SLIDERS, &["→"], "raise the value"),
            bind(Adjust(-1.0, Stride::Fine), SLIDERS, &[","], "lower it by a fine step"),
            bind(Adjust(1.0, Stride::Fine), SLIDERS, &["."], "raise it by a fine step"),
            bind(Adjust(-1.0, Stride::Coarse), SLIDERS, &["<", "Shift+←"], "lower it by a coarse step"),
            bind(Adjust(1.0, Stride::Coarse), SLIDERS, &[">", "Shift+→"], "raise it by a coarse step"),
            bind(Adjust(-1.0, Stride::Logarithmic), SLIDERS, &["/"], "halve it"),
            bind(Adjust(1.0, Stride::Logarithmic), SLIDERS, &["*"], "double it"),
            bind(TypeValue, SLIDERS, &["Enter", "="], "type a value or a formula"),
            bind(TypeRange, SLIDERS, &["g"], "set the slider's range"),
            bind(Reset, SLIDERS, &["r"], "reset the value to the saved one"),
            bind(ResetAll, SLIDERS, &["R"], "reset all values"),
            bind(AddParameter, SLIDERS, &["a"], "add a parameter"),
            bind(RemoveParameter, SLIDERS, &["Delete", "d"], "remove the parameter"),
            bind(NextStart, SLIDERS, &["s"], "show the next trajectory's start"),
        ]),
        ("Plots", &[
            bind(Move([-1.0, 0.0]), PLOTS, &["←"], "pan, or move the crosshair, left"),
            bind(Move([1.0, 0.0]), PLOTS, &["→"], "pan, or move the crosshair, right"),
            bind(Move([0.0, 1.0]), PLOTS, &["↑"], "pan, or move the crosshair, up"),
            bind(Move([0.0, -1.0]), PLOTS, &["↓"], "pan, or move the crosshair, down"),
            bind(Move([-5.0, 0.0]), PLOTS, &["H", "Shift+←"], "move far left"),
            bind(Move([5.0, 0.0]), PLOTS, &["L", "Shift+→"], "move far right"),
            bind(Move([0.0, 5.0]), PLOTS, &["K", "Shift+↑"], "move far up"),
            bind(Move([0.0, -5.0]), PLOTS, &["J", "Shift+↓"], "move far down"),
            bind(Zoom(0.5), PLOTS, &["+", "="], "zoom in"),
            bind(Zoom(2.0), PLOTS, &["-"], "zoom out"),
            bind(Fit, PLOTS, &["f"], "fit the window to the curves; again, to the bounds"),
            bind(LogAxis(1), PLOTS, &["l"], "switch the vertical axis to logarithmic and back"),
            bind(LogAxis(0), PHASE, &["k"], "switch the horizontal axis to logarithmic and back"),
            bind(ChooseSeries, TIME, &["y"], "add or remove a series in the time plot"),
            bind(ChooseAxis(0), PHASE, &["x"], "choose the horizontal axis"),
            bind(ChooseAxis(1), PHASE, &["y"], "choose the vertical axis"),
            bind(ChooseAxis(2), PHASE, &["Z"], "choose the third axis"),
            bind(Dimensions, PHASE, &["D"], "switch between plane, 3-D view and phase line"),
            bind(Turn([-10.0, 0.0]), PHASE, &["["], "turn the 3-D view left"),
            bind(Turn([10.0, 0.0]), PHASE, &["]"], "turn the 3-D view right"),
            bind(Turn([0.0, -10.0]), PHASE, &["{"], "tilt the 3-D view down"),
            bind(Turn([0.0, 10.0]), PHASE, &["}"], "tilt the 3-D view up"),
            bind(Toggle(Layer::Field), PHASE, &["F"], "show or hide the direction field"),
            bind(Toggle(Layer::Nullclines), PHASE, &["N"], "show or hide the nullclines"),
            bind(Toggle(Layer::Separatrices), PHASE, &["X"], "show or hide the separatrices"),
            bind(Crosshair, PHASE, &["c"], "show or hide the crosshair"),
            bind(Launch { forwards: true }, PHASE, &["Enter"], "start a trajectory at the crosshair"),
            bind(Launch { forwards: false }, PHASE, &["r"], "start a trajectory backwards in time"),
            bind(RemoveStart, PHASE, &["Delete", "d"], "remove the last trajectory"),
            bind(StartNear, &[Pane::Equilibria], &["Enter"], "start a trajectory beside the equilibrium"),
        ]),
        ("Stability", &[
            bind(Unfold, &[Pane::Report], &["Enter"], "unfold or fold the finding's reason"),
            bind(UnfoldAll, &[Pane::Report], &["a"], "unfold or fold all reasons"),
            bind(EditOption("candidates", "lyapunov"), ANYWHERE, &["V"], "check your own Lyapunov function"),
            bind(EditOption("candidates", "dulac"), ANYWHERE, &["W"], "check your own Dulac multiplier"),
            bind(Linearize, ANYWHERE, &["O"], "fit the optimal derivative from the crosshair"),
        ]),
        ("Two time scales", &[
            bind(EditSection("reduce"), ANYWHERE, &["E"], "name the small parameter and the totals to keep"),
            bind(SwitchModel, ANYWHERE, &["m"], "show both models, the full one or the reduced one"),
            bind(Order(1), NOT_PLOTS, &["+"], "raise the order of the reduction"),
            bind(Order(-1), NOT_PLOTS, &["-"], "lower the order of the reduction"),
            bind(NextBranch, ANYWHERE, &["b"], "start on the next fast attractor"),
            bind(Latex, ANYWHERE, &["$"], "show the equations as LaTeX"),
            bind(Export, ANYWHERE, &["w"], "open the reduced model as a workspace of its own"),
        ]),
        ("Bifurcations", &[
            bind(Diagram(DiagramKind::Branches), ANYWHERE, &[], "draw the branches of equilibria and cycles"),
            bind(Diagram(DiagramKind::Orbits), ANYWHERE, &[], "draw the orbit diagram"),
            bind(Diagram(DiagramKind::Regimes), ANYWHERE, &[], "draw the regimes in two parameters"),
            bind(Diagram(DiagramKind::Basins), ANYWHERE, &[], "draw the basins of attraction"),
            bind(Diagram(DiagramKind::Lyapunov), ANYWHERE, &[], "draw the Lyapunov exponents"),
            bind(Diagram(DiagramKind::Melnikov), ANYWHERE, &[], "draw the Melnikov function"),
            bind(PoincareSection, ANYWHERE, &[], "set the orbit diagram's Poincaré section"),
            bind(ChoosePageAxis(0), SLIDERS_AND_SHEET, &["x"], "choose the diagram's horizontal axis"),
            bind(ChoosePageAxis(1), SLIDERS_AND_SHEET, &["y"], "choose its vertical axis, or what is drawn"),
            bind(Slide(0, -1.0), PANELS, &["←"], "move the cursor left"),
            bind(Slide(0, 1.0), PANELS, &["→"], "move the cursor right"),
            bind(Slide(1, 1.0), PANELS, &["↑"], "move the cursor up"),
            bind(Slide(1, -1.0), PANELS, &["↓"], "move the cursor down"),
            bind(Jump, &[Pane::Findings], &["Enter"], "jump to the point"),
        ]),
        ("Space and chance", &[
            bind(EditSection("space"), ANYWHERE, &["G"], "set the grid and the movement"),
            bind(Play, SLIDERS_AND_SHEET, &["Space"], "play or pause the grid"),
            bind(Step, SLIDERS_AND_SHEET, &["j"], "run the grid for one step"),
            bind(Speed(-1), SLIDERS_AND_SHEET, &["["], "play slower"),
            bind(Speed(1), SLIDERS_AND_SHEET, &["]"], "play faster"),
            bind(Restart, SLIDERS_AND_SHEET, &["0"], "start the grid again"),
            bind(Diagram(DiagramKind::Threshold), ANYWHERE, &[], "find the grid's threshold"),
            bind(NextSeed, SLIDERS_AND_SHEET, &["N"], "take the next seed"),
            bind(EditSection("seed"), ANYWHERE, &[], "set the seed"),
            bind(EditSection("environment"), ANYWHERE, &[], "set the changing environment"),
        ]),
    ]
};

pub fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|(_, bindings)| *bindings)
}

/// The key's name as the table has it.
pub fn key_name(key: KeyEvent) -> String {
    if key.modifiers.contains(KeyModifiers::ALT) {
        return String::new();
    }

    let control = key.modifiers.contains(KeyModifiers::CONTROL);
    let shift = if key.modifiers.contains(KeyModifiers::SHIFT) {
        "Shift+"
    } else {
        ""
    };
    match key.code {
        KeyCode::Char(letter) if control => format!("Ctrl+{}", letter.to_ascii_uppercase()),
        KeyCode::Char(' ') => "Space".into(),
        KeyCode::Char(letter) => letter.into(),
        KeyCode::Left => format!("{shift}←"),
        KeyCode::Right => format!("{shift}→"),
        KeyCode::Up => format!("{shift}↑"),
        KeyCode::Down => format!("{shift}↓"),
        KeyCode::BackTab => "Shift+Tab".into(),
        KeyCode::F(number) => format!("F{number}"),
        other => format!("{other:?}"),
    }
}

/// The user's own keys, each with the key or the label that it stands for.
pub type Keys = std::collections::BTreeMap<String, String>;

pub fn action_for(key: KeyEvent, focus: Pane, keys: &Keys) -> Option<Action> {
    let is_plain_character =
        matches!(key.code, KeyCode::Char(_)) && !key.modifiers.contains(KeyModifiers::CONTROL);
    if focus == Pane::Model && is_plain_character {
        return None;
    }

    let pressed = key_name(key);
    let meant = keys.get(&pressed).unwrap_or(&pressed);
    let binding =
        bindings().find(|binding| binding.answers_to(meant) && binding.applies_in(focus))?;
    Some(binding.action)
}
