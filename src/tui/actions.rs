//! The one table of what can be done. Keys, the help and the command list all come from it.

use super::widgets::search::Direction;
use crate::workspace::view::{DiagramKind, FitView, Layer, Page, Pane};

/// More rows than any list has.
pub const FAR: isize = 1_000_000;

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

/// What a form is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Topic {
    Parameters,
    NewParameter,
    Starts,
    Names,
    Time,
    Bounds,
    Fit,
    Solver,
    Reduce,
    Space,
    Seed,
    Environment,
}

/// The labels in [`GROUPS`] say what each does. Axes are numbered from 0, the horizontal one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Help,
    Commands,
    Search,
    Find(Direction),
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
    Fill(Topic),
    Theme,
    Ascii,
    Mouse,
    Pin,
    Unpin,
    SwitchModel,
    PutEpsilonIn,
    NextBranch,
    Order(isize),
    Export,
    Rescale,
    Latex,
    NextCurve,
    Select(isize),
    Adjust(f64, Stride),
    TypeValue,
    TypeRange,
    Reset,
    ResetAll,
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
    Details,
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
    RiskLevel,
    Play,
    Step,
    Speed(i8),
    Restart,
    NextSeed,
    ChooseData,
    ChooseColumns,
    ToggleFree,
    FitData,
    ShowFit(FitView),
    WriteFigure,
    Copy,
}

pub struct Binding {
    pub action: Action,
    /// Empty is everywhere.
    pub panes: &'static [Pane],
    pub keys: &'static [&'static str],
    pub label: &'static str,
    /// What else a user may call it, for the command list.
    pub words: &'static str,
}

impl Binding {
    const fn called(self, words: &'static str) -> Binding {
        Binding { words, ..self }
    }

    /// Whether it does anything on this page. A pane may stand on several.
    pub fn suits(&self, page: Page) -> bool {
        match self.action {
            Action::Play | Action::Step | Action::Speed(_) | Action::Restart => page == Page::Space,
            Action::NextSeed => matches!(page, Page::Space | Page::Chance),
            Action::ToggleFree => page == Page::Fit,
            Action::Order(_) => page == Page::Reduce,
            _ => true,
        }
    }

    /// `name` is that of a key, or a label.
    pub fn answers_to(&self, name: &str) -> bool {
        self.keys.contains(&name) || self.label == name
    }

    pub fn applies_in(&self, pane: Pane) -> bool {
        self.panes.is_empty() || self.panes.contains(&pane)
    }
}

const ANYWHERE: &[Pane] = &[];
const MODEL: &[Pane] = &[Pane::Model];
const EQUILIBRIA: &[Pane] = &[Pane::Equilibria];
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
    Pane::Formulas,
    Pane::Model,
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
        words: "",
    }
}

/// Every action with Shift and an arrow also has a plain key, since not all terminals send those.
#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Binding])] = {
    use Action::*;
    &[
        ("Anywhere", &[
            bind(Help, ANYWHERE, &["?", "F1"], "list the keys")
                .called("help manual shortcuts bindings"),
            bind(Commands, ANYWHERE, &[":"], "search the commands"),
            bind(Search, ANYWHERE, &["/"], "find a text in the pane")
                .called("search"),
            bind(Find(Direction::Next), ANYWHERE, &["n"], "go to the next match; N goes back"),
            bind(Focus(1), ANYWHERE, &["Tab"], "next pane"),
            bind(Focus(-1), ANYWHERE, &["Shift+Tab"], "previous pane"),
            bind(Edit, ANYWHERE, &["e"], "edit the model")
                .called("equations type write insert"),
            bind(FillScreen, ANYWHERE, &["z"], "let the pane fill the screen, or go back")
                .called("zoom maximize maximise fullscreen full"),
            bind(Back, ANYWHERE, &["Esc"], "leave the editor, the crosshair or the full screen, or stop a diagram"),
            bind(Show(Page::Explore), ANYWHERE, &["1"], "show the Explore page")
                .called("simulate run phase portrait stability report equilibria"),
            bind(Show(Page::Reduce), ANYWHERE, &["2"], "show the Reduce page")
                .called("aggregate aggregation reduction slow fast"),
            bind(Bifurcate, ANYWHERE, &["3"], "show the Bifurcate page, for the selected parameter")
                .called("bifurcation continuation threshold tipping"),
            bind(Show(Page::Space), ANYWHERE, &["4"], "show the Space page")
                .called("spatial lattice diffusion"),
            bind(Show(Page::Chance), ANYWHERE, &["5"], "show the Chance page")
                .called("stochastic random noise extinction Gillespie ensemble"),
            bind(Show(Page::Formulas), ANYWHERE, &["6"], "show the Formulas page")
                .called("symbolic conditions threshold algebra Routh Hurwitz theorem"),
            bind(Show(Page::Fit), ANYWHERE, &["7"], "show the Fit page"),
            bind(Diagram(DiagramKind::Invasion), ANYWHERE, &[], "show who can invade, and R0")
                .called("invasion reproduction number epidemic next generation elasticity assembly"),
            bind(Rescale, ANYWHERE, &["%"], "open the model in its fewest parameters")
                .called("rescale nondimensionalize nondimensionalise dimensionless"),
            bind(NextCurve, ANYWHERE, &["v"], "show the page's next curve or diagram"),
            bind(Undo, ANYWHERE, &["u"], "undo"),
            bind(Redo, ANYWHERE, &["U", "Ctrl+R"], "redo"),
            bind(Fix, ANYWHERE, &["Ctrl+P"], "make the unknown names parameters")
                .called("fix declare sliders"),
            bind(Pin, ANYWHERE, &["p"], "pin the trajectory, to compare")
                .called("keep hold freeze overlay"),
            bind(Unpin, ANYWHERE, &["P"], "remove the pinned curves")
                .called("unpin clear"),
            bind(Notes, ANYWHERE, &["i"], "read the notes")
                .called("about info source"),
            bind(Theme, ANYWHERE, &["t"], "switch to the next theme")
                .called("colours colors dark light settings"),
            bind(Ascii, ANYWHERE, &["A"], "switch between Braille and ASCII")
                .called("unicode font symbols settings"),
            bind(Mouse, ANYWHERE, &[], "switch the mouse off or on")
                .called("settings select pointer"),
            bind(Redraw, ANYWHERE, &["Ctrl+L"], "redraw the screen"),
            bind(Suspend, ANYWHERE, &["Ctrl+Z"], "suspend to the shell"),
            bind(Quit, ANYWHERE, &["q", "Ctrl+Q", "Ctrl+C"], "quit")
                .called("exit close leave"),
        ]),
        ("Workspace", &[
            bind(Save, ANYWHERE, &["Ctrl+S"], "save")
                .called("write file"),
            bind(SaveAs, ANYWHERE, &["S"], "save as")
                .called("rename copy file"),
            bind(Open, ANYWHERE, &["o", "Ctrl+O"], "open a file, or a model from the gallery")
                .called("load import examples recent ode"),
            bind(New, ANYWHERE, &["Ctrl+N"], "start a new workspace")
                .called("model blank empty"),
            bind(WriteFigure, ANYWHERE, &["Ctrl+E"], "write the figure as PDF, SVG, PNG, CSV or text")
                .called("export save plot image picture print screenshot xppaut ode r desolve grind python scipy latex code"),
            bind(Copy, ANYWHERE, &["C"], "copy the pane's table or equations to the clipboard")
                .called("export yank"),
            bind(Revert, ANYWHERE, &[], "go back to the saved workspace")
                .called("revert reload discard"),
            bind(EditTitle, ANYWHERE, &[], "edit the title")
                .called("rename name"),
            bind(EditNotes, ANYWHERE, &[], "edit the notes"),
            bind(Fill(Topic::Time), ANYWHERE, &["T"], "set the time span")
                .called("duration length end horizon tmax"),
            bind(Fill(Topic::Bounds), ANYWHERE, &["B"], "set the bounds of the box")
                .called("limits range region window"),
            bind(Fill(Topic::Solver), ANYWHERE, &[], "set the solver's tolerances and method")
                .called("settings accuracy stiff rtol integrator"),
            bind(Fill(Topic::Names), ANYWHERE, &[], "give the names units and descriptions")
                .called("labels legend meaning describe"),
        ]),
        ("The model", &[
            bind(Edit, MODEL, &["Enter", "i", "a"], "type at the cursor"),
        ]),
        ("Parameters and starting values", &[
            bind(Adjust(-1.0, Stride::Normal), SLIDERS, &["←", "h"], "lower the value"),
            bind(Adjust(1.0, Stride::Normal), SLIDERS, &["→", "l"], "raise the value"),
            bind(Adjust(-1.0, Stride::Fine), SLIDERS, &[","], "lower it by a fine step"),
            bind(Adjust(1.0, Stride::Fine), SLIDERS, &["."], "raise it by a fine step"),
            bind(Adjust(-1.0, Stride::Coarse), SLIDERS, &["<", "Shift+←"], "lower it by a coarse step"),
            bind(Adjust(1.0, Stride::Coarse), SLIDERS, &[">", "Shift+→"], "raise it by a coarse step"),
            bind(Adjust(-1.0, Stride::Logarithmic), SLIDERS, &["\\"], "halve it"),
            bind(Adjust(1.0, Stride::Logarithmic), SLIDERS, &["*"], "double it"),
            bind(TypeValue, SLIDERS, &["Enter", "="], "type a value or a formula"),
            bind(TypeRange, SLIDERS, &[], "set the slider's range")
                .called("min max limits"),
            bind(Reset, SLIDERS, &["r"], "reset the value to the saved one"),
            bind(ResetAll, SLIDERS, &["R"], "reset all values"),
            bind(Fill(Topic::NewParameter), SLIDERS, &["a"], "add a parameter")
                .called("new"),
            bind(RemoveParameter, SLIDERS, &["Delete", "d"], "remove the parameter")
                .called("delete"),
            bind(NextStart, SLIDERS, &["s"], "show the next trajectory's start"),
            bind(Fill(Topic::Parameters), SLIDERS, &["F"], "edit all parameters")
                .called("values table form"),
            bind(Fill(Topic::Starts), SLIDERS, &["I"], "edit all starting values")
                .called("initial conditions starts"),
        ]),
        ("Plots", &[
            bind(Move([-1.0, 0.0]), PLOTS, &["←", "h"], "pan, or move the crosshair, left"),
            bind(Move([1.0, 0.0]), PLOTS, &["→", "l"], "pan, or move the crosshair, right"),
            bind(Move([0.0, 1.0]), PLOTS, &["↑", "k"], "pan, or move the crosshair, up"),
            bind(Move([0.0, -1.0]), PLOTS, &["↓", "j"], "pan, or move the crosshair, down"),
            bind(Move([-5.0, 0.0]), PLOTS, &["H", "Shift+←"], "move far left"),
            bind(Move([5.0, 0.0]), PLOTS, &["L", "Shift+→"], "move far right"),
            bind(Move([0.0, 5.0]), PLOTS, &["K", "Shift+↑"], "move far up"),
            bind(Move([0.0, -5.0]), PLOTS, &["J", "Shift+↓"], "move far down"),
            bind(Zoom(0.5), PLOTS, &["+", "="], "zoom in"),
            bind(Zoom(2.0), PLOTS, &["-"], "zoom out"),
            bind(Fit, PLOTS, &["f"], "fit the window to the curves; again, to the bounds"),
            bind(LogAxis(1), PLOTS, &["Y"], "switch the vertical axis to logarithmic and back")
                .called("log scale semilog"),
            bind(LogAxis(0), PHASE, &["X"], "switch the horizontal axis to logarithmic and back")
                .called("log scale"),
            bind(ChooseSeries, TIME, &["y"], "add or remove a series in the time plot"),
            bind(ChooseAxis(0), PHASE, &["x"], "choose the horizontal axis"),
            bind(ChooseAxis(1), PHASE, &["y"], "choose the vertical axis"),
            bind(ChooseAxis(2), PHASE, &["Z"], "choose the third axis"),
            bind(Dimensions, PHASE, &["D"], "switch between plane, 3-D view and phase line")
                .called("3d dimensions"),
            bind(Turn([-10.0, 0.0]), PHASE, &["["], "turn the 3-D view left"),
            bind(Turn([10.0, 0.0]), PHASE, &["]"], "turn the 3-D view right"),
            bind(Turn([0.0, -10.0]), PHASE, &["{"], "tilt the 3-D view down"),
            bind(Turn([0.0, 10.0]), PHASE, &["}"], "tilt the 3-D view up"),
            bind(Toggle(Layer::Field), PHASE, &["F"], "show or hide the direction field")
                .called("arrows vector"),
            bind(Toggle(Layer::Nullclines), PHASE, &["N"], "show or hide the nullclines")
                .called("isoclines zngi"),
            bind(Toggle(Layer::Separatrices), PHASE, &["M"], "show or hide the separatrices")
                .called("manifolds"),
            bind(Crosshair, PHASE, &["c"], "show or hide the crosshair")
                .called("cursor"),
            bind(Launch { forwards: true }, PHASE, &["Enter"], "start a trajectory at the crosshair")
                .called("orbit initial add"),
            bind(Launch { forwards: false }, PHASE, &["r"], "start a trajectory backwards in time"),
            bind(RemoveStart, PHASE, &["Delete", "d"], "remove the last trajectory")
                .called("delete orbit"),
        ]),
        ("Stability", &[
            bind(Details, EQUILIBRIA, &["Enter"], "open the equilibrium's details")
                .called("eigenvalues eigenvectors steady state fixed point"),
            bind(StartNear, EQUILIBRIA, &["s"], "start a trajectory beside the equilibrium"),
            bind(Unfold, &[Pane::Report], &["Enter"], "unfold or fold the finding's reason"),
            bind(UnfoldAll, &[Pane::Report], &["a"], "unfold or fold all reasons")
                .called("proof why"),
            bind(EditOption("candidates", "lyapunov"), ANYWHERE, &["V"], "check your own Lyapunov function"),
            bind(EditOption("candidates", "dulac"), ANYWHERE, &["W"], "check your own Dulac multiplier"),
            bind(Linearize, ANYWHERE, &["O"], "fit the optimal derivative from the crosshair")
                .called("linearize linearise"),
        ]),
        ("Two time scales", &[
            bind(Fill(Topic::Reduce), ANYWHERE, &["E"], "name the small parameter and the totals to keep")
                .called("reduce aggregate epsilon fast slow"),
            bind(PutEpsilonIn, ANYWHERE, &["&"], "put a small parameter in, for the best split found")
                .called("scales"),
            bind(SwitchModel, ANYWHERE, &["m"], "show both models, the full one or the reduced one"),
            bind(Order(1), NOT_PLOTS, &["+"], "raise the order of the reduction"),
            bind(Order(-1), NOT_PLOTS, &["-"], "lower the order of the reduction"),
            bind(NextBranch, ANYWHERE, &["b"], "start on the next fast attractor"),
            bind(Latex, ANYWHERE, &["$"], "show the equations as LaTeX"),
            bind(Export, ANYWHERE, &["w"], "open the reduced model as a workspace of its own")
                .called("export"),
        ]),
        ("Bifurcations", &[
            bind(Diagram(DiagramKind::Branches), ANYWHERE, &[], "draw the branches of equilibria and cycles")
                .called("bifurcation diagram continuation threshold hopf fold"),
            bind(Diagram(DiagramKind::Orbits), ANYWHERE, &[], "draw the orbit diagram")
                .called("chaos bifurcation period doubling"),
            bind(Diagram(DiagramKind::Regimes), ANYWHERE, &[], "draw the regimes in two parameters")
                .called("map outcomes"),
            bind(Diagram(DiagramKind::Basins), ANYWHERE, &[], "draw the basins of attraction")
                .called("bistability alternative states"),
            bind(Diagram(DiagramKind::Lyapunov), ANYWHERE, &[], "draw the Lyapunov exponents")
                .called("chaos"),
            bind(Diagram(DiagramKind::Melnikov), ANYWHERE, &[], "draw the Melnikov function"),
            bind(Diagram(DiagramKind::Roots), ANYWHERE, &[], "draw the eigenvalues or characteristic roots")
                .called("spectrum multipliers floquet delay"),
            bind(PoincareSection, ANYWHERE, &[], "set the orbit diagram's Poincaré section"),
            bind(ChoosePageAxis(0), SLIDERS_AND_SHEET, &["x"], "choose the diagram's horizontal axis"),
            bind(ChoosePageAxis(1), SLIDERS_AND_SHEET, &["y"], "choose its vertical axis, or what is drawn"),
            bind(Slide(0, -1.0), PANELS, &["←", "h"], "move the cursor left"),
            bind(Slide(0, 1.0), PANELS, &["→", "l"], "move the cursor right"),
            bind(Slide(1, 1.0), PANELS, &["↑", "k"], "move the cursor up"),
            bind(Slide(1, -1.0), PANELS, &["↓", "j"], "move the cursor down"),
            bind(Jump, &[Pane::Findings], &["Enter"], "jump to the point"),
        ]),
        ("Space and chance", &[
            bind(Fill(Topic::Space), ANYWHERE, &["#"], "set the grid and the movement")
                .called("space diffusion dispersal"),
            bind(Play, SLIDERS_AND_SHEET, &["Space"], "play or pause the grid"),
            bind(Step, SLIDERS_AND_SHEET, &[";"], "run the grid for one step"),
            bind(Speed(-1), SLIDERS_AND_SHEET, &["["], "play slower"),
            bind(Speed(1), SLIDERS_AND_SHEET, &["]"], "play faster"),
            bind(Restart, SLIDERS_AND_SHEET, &["0"], "start the grid again"),
            bind(Diagram(DiagramKind::Threshold), ANYWHERE, &[], "find the grid's threshold"),
            bind(NextSeed, SLIDERS_AND_SHEET, &["N"], "take the next seed")
                .called("random reroll"),
            bind(RiskLevel, ANYWHERE, &[], "set the level to which noise should not bring a population")
                .called("risk threshold viability quasi-extinction"),
            bind(Fill(Topic::Seed), ANYWHERE, &[], "set the seed"),
            bind(Fill(Topic::Environment), ANYWHERE, &[], "set the changing environment"),
        ]),
        ("Data and fitting", &[
            bind(ChooseData, ANYWHERE, &["Ctrl+T"], "draw observed counts from a table")
                .called("data import load observations measurements csv xlsx excel spreadsheet file"),
            bind(ChooseColumns, ANYWHERE, &[], "choose the table's columns")
                .called("observations dates replicates experiments"),
            bind(ToggleFree, SLIDERS, &["Space"], "let the fit move this value, or fix it")
                .called("free tick"),
            bind(FitData, SLIDERS_AND_SHEET, &["f"], "fit the model to the observations")
                .called("estimate calibrate likelihood least squares"),
            bind(Fill(Topic::Fit), ANYWHERE, &[], "set the fit's errors and bounds")
                .called("lognormal poisson negative binomial sigma weights"),
            bind(ShowFit(FitView::Plausible), ANYWHERE, &[], "draw the plausible fits among the regimes")
                .called("uncertainty"),
            bind(ShowFit(FitView::Influence), ANYWHERE, &[], "show which parameters matter most")
                .called("sensitivity Sobol influence"),
        ]),
        ("Lists and texts", &[
            bind(Select(-1), LISTS, &["↑", "k"], "previous row"),
            bind(Select(1), LISTS, &["↓", "j"], "next row"),
            bind(Select(-10), LISTS, &["PageUp", "Ctrl+U"], "ten rows up"),
            bind(Select(10), LISTS, &["PageDown", "Ctrl+D"], "ten rows down"),
            bind(Select(-FAR), LISTS, &["Home", "g"], "first row"),
            bind(Select(FAR), LISTS, &["End", "G"], "last row"),
        ]),
    ]
};

pub fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|(_, bindings)| *bindings)
}
