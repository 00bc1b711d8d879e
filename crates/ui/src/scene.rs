//! What every panel draws from in one frame.

use std::sync::Arc;

use curvesmith_base::{Progress, Result};
use curvesmith_calibrate::history::{FitMethod, Window, fit_shape};
use curvesmith_calibrate::review::{ListedReview, Review};
use curvesmith_desk::{
    BookValue, Desk, Edits, MarkedBook, Marking, MethodFit, ParameterTable, Study, Subject,
};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::{Calibration, Parameter, Parameters};

use super::action::Action;
use super::job::{Job, Latest, Pace};
use super::opened::Workings;
use super::pinned::Pin;

/// Identifies the data and the sliders, for jobs that depend on both.
pub type Key = (u64, Calibration);

/// A window of history with its `pca` and `stats` fits.
pub struct Fitted {
    pub study: Study,
    pub fits: [MethodFit; 2],
    /// The same on scaled returns if those are plain, and the other way round.
    pub counterparts: Vec<MethodFit>,
}

/// The results that several panels share.
#[derive(Default)]
pub struct Shared {
    review: Job<(u64, Parameters), Arc<Review>>,
    approved_review: Job<u64, Arc<Review>>,
    listed: Job<(u64, Parameters), Arc<ListedReview>>,
    approved_listed: Job<u64, Arc<ListedReview>>,
    history: Job<(u64, Window, usize), Arc<Fitted>>,
    benchmarks: Job<(u64, Parameters), Arc<ParameterTable>>,
    approved_benchmarks: Job<u64, Arc<ParameterTable>>,
    value: Option<Job<Key, BookValue>>,
}

#[derive(Clone)]
pub struct Scene {
    pub desk: Arc<Desk>,
    pub version: u64,
    /// The marking's own.
    pub parameters: Parameters,
    pub marking: Marking,
    pub window: Window,
    /// Each is absent while it is being worked out for this data.
    pub review: Option<Result<Arc<Review>>>,
    pub approved_review: Option<Arc<Review>>,
    pub history: Option<Result<Arc<Fitted>>>,
    /// Of the listed spread options that are used.
    pub listed: Result<Arc<ListedReview>>,
    pub approved_listed: Option<Arc<ListedReview>>,
    /// The swaptions by which sets are compared, whether or not they are quoted.
    pub benchmarks: Result<Arc<ParameterTable>>,
    pub approved_benchmarks: Option<Arc<ParameterTable>>,
    pub value: Latest<BookValue>,
    pub pins: Vec<Pin>,
    /// The user's, which may be a moment ahead of the desk's.
    pub edits: Edits,
}

/// The two-moment review takes microseconds. The exact one can take longer than a frame.
fn review<K: PartialEq + Clone>(
    ctx: &egui::Context,
    job: &mut Job<K, Arc<Review>>,
    key: K,
    desk: &Arc<Desk>,
    parameters: &Parameters,
) -> Option<Result<Arc<Review>>> {
    if desk.quotes().rules().pricer == Pricer::TwoMoment {
        return Some(
            job.now(key, || desk.quotes().review(parameters).map(Arc::new))
                .clone(),
        );
    }
    let desk = desk.clone();
    let parameters = parameters.clone();
    job.get(ctx, key, move |_| {
        desk.quotes().review(&parameters).map(Arc::new)
    })
    .0
    .cloned()
}

impl Shared {
    /// Forgets results for other data, so that they are never drawn beside this.
    pub fn forget_reviews(&mut self) {
        self.review = Job::default();
        self.approved_review = Job::default();
    }

    pub fn history(
        &mut self,
        ctx: &egui::Context,
        version: u64,
        workings: &Workings,
    ) -> Option<Result<Arc<Fitted>>> {
        let desk = workings.desk.clone();
        let window = workings.window.clone();
        let template = workings.draft.values.parameters.clone();
        let key = (version, window.clone(), template.factors().len());
        let work = move |_: &Progress| {
            let study = desk.history().study(&window)?;
            let fits = [FitMethod::Pca, FitMethod::Stats].map(|method| MethodFit {
                method,
                is_scaled: window.scale_returns,
                fit: fit_shape(&study.sample, method, &template),
            });
            let counterparts = desk.history().counterparts(
                &window,
                &[FitMethod::Pca, FitMethod::Stats],
                &template,
            );
            Ok(Arc::new(Fitted {
                study,
                fits,
                counterparts,
            }))
        };
        self.history.get(ctx, key, work).0.cloned()
    }

    pub fn value(
        &mut self,
        ctx: &egui::Context,
        version: u64,
        workings: &Workings,
    ) -> Latest<BookValue> {
        let desk = workings.desk.clone();
        let marking = workings.marking();
        let key = (version, marking.calibration().clone());
        let job = self.value.get_or_insert_with(|| Job::at(Pace::Eager));
        job.latest(ctx, key, move |_| desk.marked(&marking).value())
    }

    pub fn benchmarks(&mut self, version: u64, workings: &Workings) -> Result<Arc<ParameterTable>> {
        let parameters = &workings.draft.values.parameters;
        let work = || {
            workings
                .desk
                .benchmarks()
                .parameter_table(parameters)
                .map(Arc::new)
        };
        self.benchmarks
            .now((version, parameters.clone()), work)
            .clone()
    }

    pub fn scene(&mut self, ctx: &egui::Context, version: u64, workings: &Workings) -> Scene {
        let desk = &workings.desk;
        let values = &workings.draft.values;
        let approved = desk.in_force().and_then(|set| {
            review(
                ctx,
                &mut self.approved_review,
                version,
                desk,
                set.parameters(),
            )
        });
        let listed = |parameters: &Parameters| desk.listed().used(parameters).map(Arc::new);
        let approved_listed = desk.in_force().and_then(|set| {
            self.approved_listed
                .now(version, || listed(set.parameters()))
                .clone()
                .ok()
        });
        let approved_benchmarks = desk.in_force().and_then(|set| {
            let work = || {
                desk.benchmarks()
                    .parameter_table(set.parameters())
                    .map(Arc::new)
            };
            self.approved_benchmarks.now(version, work).clone().ok()
        });
        Scene {
            benchmarks: self.benchmarks(version, workings),
            approved_benchmarks,
            value: self.value(ctx, version, workings),
            pins: workings.pins.held(),
            edits: workings.draft.edits.clone(),
            desk: desk.clone(),
            listed: self
                .listed
                .now((version, values.parameters.clone()), || {
                    listed(&values.parameters)
                })
                .clone(),
            approved_listed,
            version,
            parameters: values.parameters.clone(),
            marking: workings.marking(),
            window: workings.window.clone(),
            review: review(
                ctx,
                &mut self.review,
                (version, values.parameters.clone()),
                desk,
                &values.parameters,
            ),
            approved_review: approved.and_then(Result::ok),
            history: self.history(ctx, version, workings),
        }
    }
}

impl Scene {
    pub fn marking_by(&self, pricer: Pricer) -> Marking {
        Marking::clone(&self.marking).by(pricer)
    }

    /// The scene as it would be with the sliders elsewhere. It may take longer than a frame.
    pub fn at(&self, parameters: Parameters) -> Self {
        let desk = &self.desk;
        Self {
            marking: desk.marking_at(parameters.clone(), self.calibration().correlations()),
            review: Some(desk.quotes().review(&parameters).map(Arc::new)),
            listed: desk.listed().used(&parameters).map(Arc::new),
            benchmarks: desk.benchmarks().parameter_table(&parameters).map(Arc::new),
            value: Latest::default(),
            parameters,
            ..self.clone()
        }
    }

    /// The review, if it is ready and there are quotes.
    pub fn reviewed(&self) -> Option<&Review> {
        self.review.as_ref()?.as_deref().ok()
    }

    /// The window of history, if it is ready and there is one.
    pub fn fitted(&self) -> Option<&Arc<Fitted>> {
        self.history.as_ref()?.as_ref().ok()
    }

    pub fn key(&self) -> Key {
        (self.version, self.calibration().clone())
    }

    pub fn calibration(&self) -> &Calibration {
        self.marking.calibration()
    }

    pub fn approved(&self) -> Option<&Parameters> {
        self.desk.in_force().map(|set| set.parameters())
    }

    pub fn subject(&self) -> &Subject {
        self.desk.subject()
    }

    pub fn book(&self) -> MarkedBook<'_> {
        self.desk.marked(&self.marking)
    }

    /// Reloads the workspace, after writing to its files.
    pub fn refresh(&self) -> Action {
        Action::Refresh(self.desk.folder().map(Into::into).unwrap_or_default())
    }

    /// The `pca` fit.
    pub fn historical(&self) -> Option<&Parameters> {
        let [pca, _] = &self.fitted()?.fits;
        Some(&pca.fit.as_ref().ok()?.parameters)
    }

    /// Wraps work that needs its own copy of the scene, to run on another thread.
    pub fn work<T>(
        &self,
        work: impl FnOnce(&Self, &Progress) -> Result<T> + Send + 'static,
    ) -> impl FnOnce(&Progress) -> Result<T> + Send + 'static {
        let scene = self.clone();
        move |progress| work(&scene, progress)
    }
}

/// A fit's factors with the sliders' own ε, about which history says nothing.
pub fn with_epsilon_of(fit: &Parameters, current: &Parameters) -> Parameters {
    fit.with([(Parameter::Epsilon, current.epsilon())])
        .unwrap_or_else(|_| fit.clone())
        .rounded()
}
