//! A run of the model for each experiment, and its observations as a fit takes them.

use super::Fitting;
use super::unknowns::{Placed, Target};
use crate::analysis::{AnalysisError, Setup};
use crate::expr::exact_number;
use crate::fit::{
    Binding, FitError, Likelihood, Observation, Request, Run, Series, Sigma, Task, total_of,
};
use crate::solve::{Control, Problem};
use crate::sorting::Arrange;
use crate::workspace::{
    Document, Experiment, Interval, Message, Residual, WorkspaceError, span_of,
};

impl Setup {
    pub fn experiments(&self) -> Result<Vec<Experiment>, AnalysisError> {
        let found = self.document.experiments(&self.study.with_totals());
        Ok(found.ok_or(FitError::NoData)??)
    }

    /// With the usual unknowns, if the request names none.
    pub fn fitting(&self, request: &Request, control: &Control) -> Result<Fitting, AnalysisError> {
        let experiments = self.experiments()?;
        let mut request = request.clone();
        if request.free.is_empty() {
            request.free = self.usually_free(&experiments);
        }
        self.prepare(&request, experiments, control)
    }

    /// The model against the data as it stands, with nothing free.
    pub fn comparison(&self, control: &Control) -> Result<Fitting, AnalysisError> {
        let request = Request {
            free: Vec::new(),
            separate: Vec::new(),
            ..self.document.fit_request().unwrap_or_default()
        };
        self.prepare(&request, self.experiments()?, control)
    }

    fn prepare(
        &self,
        request: &Request,
        experiments: Vec<Experiment>,
        control: &Control,
    ) -> Result<Fitting, AnalysisError> {
        let document = self.spanning(&experiments)?;
        let mut documents = Vec::new();
        let mut problems = Vec::new();
        for experiment in &experiments {
            let (document, problem) = of_experiment(&document, experiment)?;
            documents.push(document);
            problems.push(problem);
        }
        let placed = self.unknowns(request, &experiments, &problems)?;
        let unknowns: Vec<_> = placed.iter().map(|one| one.unknown.clone()).collect();
        let series = series_of(&experiments, request)?;

        let mut runs = Vec::new();
        let mut gathered = Gathered {
            observations: Vec::new(),
            left_out: vec![0; series.len()],
        };
        for (place, (document, experiment)) in documents.into_iter().zip(&experiments).enumerate() {
            let is_here = |one: &Placed| one.experiments.contains(&place);
            let mut run = self.run_of(document, &placed, &is_here, control)?;
            let quantities = quantities_of(experiment, &mut run)?;
            run.observe(&quantities, &unknowns)?;
            gathered.add(place, &run, experiment, &series)?;
            runs.push(run);
        }
        if gathered.observations.is_empty() {
            let run = runs[0].span();
            let data = span_of(&experiments).ok_or(FitError::NoValues)?;
            return Err(FitError::OutsideRun { run, data }.into());
        }

        // What differs between the experiments is as in the first.
        let is_own = |one: &Placed| one.unknown.experiment.is_none() || one.experiments == [0];
        let likelihood = Likelihood::new(series, request.sigma == Sigma::Separate);
        let seed = self.study.seed;
        Ok(Fitting {
            task: Task::new(
                unknowns,
                runs,
                gathered.observations,
                likelihood,
                seed,
                control,
            ),
            left_out: gathered.left_out,
            leaves_out_chance: self.study.problem.system.kind.is_random()
                || self.study.environment.is_some(),
            starts: request.starts,
            own_run: self.run_of(document.clone(), &placed, &is_own, control)?,
            experiments,
            document,
        })
    }

    /// The workspace, whose run spans the observations unless it gives a time.
    fn spanning(&self, experiments: &[Experiment]) -> Result<Document, FitError> {
        let [from, to] = self.study.problem.span;
        if self.study.space.is_some() && self.reduced.is_none() {
            return Err(FitError::Grid);
        }
        if to < from {
            return Err(FitError::Backwards);
        }

        let mut document = self.document.clone();
        if let Some(span) = span_of(experiments)
            && !document.has_section("time")
        {
            document.set_span(span);
        }
        Ok(document)
    }

    /// With those of the unknowns that `belong` to it. Each free start becomes a parameter, so that
    /// a reduced model's totals follow it too.
    fn run_of(
        &self,
        mut document: Document,
        placed: &[Placed],
        belongs: &dyn Fn(&Placed) -> bool,
        control: &Control,
    ) -> Result<Run, AnalysisError> {
        let own = &self.study.problem;
        let mut names = Vec::new();
        for (unknown, one) in placed.iter().enumerate().filter(|(_, one)| belongs(one)) {
            let mut name = one.target.name_in(own).to_string();
            if let Target::Start(variable) = one.target {
                let parameter = self.unused_name(format!("start{variable}"));
                document.add_parameter(&parameter, &exact_number(one.unknown.guess))?;
                document.set_start(0, &name, &parameter)?;
                name = parameter;
            }
            names.push((unknown, name));
        }

        let setup = Setup {
            study: document.study_after(&self.document, &self.study)?,
            document,
            ..self.clone()
        };
        let subject = setup.subject(control)?;
        let structure = subject
            .reduction
            .as_ref()
            .map(|reduction| &reduction.structure);

        let mut bindings = Vec::new();
        for (unknown, name) in names {
            let sets_time = structure.is_some_and(|structure| {
                structure.written_in_fast_time() && structure.parameter_name() == name
            });
            if sets_time {
                return Err(FitError::SmallParameter { name }.into());
            }
            let parameter = subject.problem.system.field.parameters().position(&name);
            let parameter = parameter.ok_or(FitError::NotInModel { name })?;
            bindings.push(Binding { unknown, parameter });
        }

        let time_factor = structure.map_or(1.0, |structure| structure.time_factor());
        Ok(Run::new(subject.problem.clone(), bindings, time_factor))
    }

    fn unused_name(&self, mut name: String) -> String {
        while self.document.model().contains(&name)
            || self.document.parameter_names().any(|known| known == name)
        {
            name.push('_');
        }
        name
    }
}

/// The workspace with the experiment's own values.
fn of_experiment(
    document: &Document,
    experiment: &Experiment,
) -> Result<(Document, Problem), WorkspaceError> {
    let changed = || {
        let mut document = document.clone();
        for (name, text) in &experiment.parameters {
            document.set_parameter(name, text)?;
        }
        for (name, text) in &experiment.initial {
            document.set_start(0, name, text)?;
        }
        let problem = document.study()?.problem;
        Ok((document, problem))
    };

    changed().map_err(|error: WorkspaceError| {
        let message = Message::InTable {
            table: format!("in the experiment {}", experiment.label),
            message: error.message,
        };
        WorkspaceError::new(message).in_file(&document.origin)
    })
}

/// One for each quantity that any experiment observes.
fn series_of(experiments: &[Experiment], request: &Request) -> Result<Vec<Series>, FitError> {
    fn value_of<T: Copy>(values: &[(String, T)], name: &str) -> Option<T> {
        values
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, value)| *value)
    }
    let known_spreads = match &request.sigma {
        Sigma::Known(values) => &values[..],
        Sigma::Shared | Sigma::Separate => &[],
    };

    let mut series: Vec<Series> = Vec::new();
    for (name, _) in experiments.iter().flat_map(|experiment| &experiment.series) {
        if series.iter().all(|known| known.name != *name) {
            series.push(Series {
                name: name.clone(),
                errors: value_of(&request.other_errors, name).unwrap_or(request.error),
                weight: value_of(&request.weights, name).unwrap_or(1.0),
                known_spread: value_of(known_spreads, name),
            });
        }
    }

    let numbers = request
        .weights
        .iter()
        .chain(known_spreads)
        .map(|(name, _)| name);
    let mut named = numbers.chain(request.other_errors.iter().map(|(name, _)| name));
    match named.find(|name| series.iter().all(|known| known.name != **name)) {
        Some(name) => Err(FitError::UnknownSeries { name: name.clone() }),
        None => Ok(series),
    }
}

/// What the run must give for each of the experiment's series. A total that it lacks is added.
fn quantities_of(experiment: &Experiment, run: &mut Run) -> Result<Vec<String>, FitError> {
    let mut quantities = Vec::new();
    for (name, _) in &experiment.series {
        if experiment.interval_of(name) != Some(Interval::Sum) {
            quantities.push(name.clone());
            continue;
        }
        if !quantities.contains(&total_of(name)) {
            run.add_total(name)?;
        }
        quantities.push(total_of(name));
    }
    Ok(quantities)
}

struct Gathered {
    observations: Vec<Observation>,
    left_out: Vec<usize>,
}

impl Gathered {
    fn add(
        &mut self,
        place: usize,
        run: &Run,
        experiment: &Experiment,
        all: &[Series],
    ) -> Result<(), FitError> {
        /// The run's ends may have been through a change of its unit of time.
        const ROUNDING: f64 = 1e-12;
        let [from, to] = run.span();
        let slack = ROUNDING * from.abs().max(to.abs());
        let is_map = run.problem.system.is_discrete();
        let first = self.observations.len();

        for (quantity, (name, points)) in experiment.series.iter().enumerate() {
            let series = all.iter().position(|one| one.name == *name).unwrap_or(0);
            let mut times: Vec<f64> = points.iter().map(|[time, _]| *time).collect();
            times.sort_unstable_by(f64::total_cmp);
            times.dedup();

            for &[time, value] in points.iter().filter(|[_, value]| !value.is_nan()) {
                let since = experiment
                    .interval_of(name)
                    .map(|_| start_of_interval(&times, time, from));
                if since.unwrap_or(time) < from - slack || time > to + slack {
                    self.left_out[series] += 1;
                    continue;
                }
                if is_map && time.fract() != 0.0 {
                    let series = name.clone();
                    return Err(FitError::BetweenSteps { series, time });
                }
                self.observations.push(Observation {
                    run: place,
                    series,
                    quantity,
                    time: time.max(from),
                    since: since.map(|since| since.max(from)),
                    value,
                });
            }
        }

        let in_order = |a: &Observation, b: &Observation| {
            a.series.cmp(&b.series).then(a.time.total_cmp(&b.time))
        };
        self.observations[first..].arrange_by(in_order);
        Ok(())
    }
}

/// The time of the row before. The first interval is as long as the second, and a lone one goes
/// back to the start of the run.
fn start_of_interval(times: &[f64], end: f64, start_of_run: f64) -> f64 {
    match (times.partition_point(|time| *time < end), times) {
        (0, [first, second, ..]) => first - (second - first),
        (0, _) => start_of_run,
        (place, _) => times[place - 1],
    }
}

impl Fitting {
    /// For each series, over all the experiments.
    pub fn residuals(&self, values: &[f64], control: &Control) -> Vec<Residual> {
        let task = &self.task;
        let predicted = task.predict(values, &task.observations, control);
        let predicted = predicted.unwrap_or_default();

        let mut residuals = Vec::new();
        for (place, series) in task.likelihood.series.iter().enumerate() {
            let observed = task.observations.iter().filter(|one| one.series == place);
            let known = observed.count() + self.left_out[place];

            let pairs = task.observations.iter().zip(&predicted);
            let pairs = pairs.filter(|(one, _)| one.series == place);
            let pairs: Vec<[f64; 2]> = pairs
                .map(|(one, predicted)| [one.value, *predicted])
                .collect();
            residuals.push(Residual::of(&series.name, &pairs, known));
        }
        residuals
    }
}
