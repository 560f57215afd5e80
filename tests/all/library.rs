//! The API, used as a program would.

use std::sync::Arc;

use threadcover::*;

use crate::support::{endless_net, never_settling_witness, options};

#[test]
fn a_check_reports_progress_and_can_be_cancelled_from_it() {
    let (model, mut options) =
        (Model::parse(endless_net(), &ReadOptions::default()).unwrap(), options());
    let cancel = options.cancel.clone();
    options.progress = Some(Arc::new(move |stats: &Stats| {
        if stats.workers.iter().any(|worker| worker.states > 100) {
            cancel.cancel();
        }
    }));
    let outcome = check(&model, &options).unwrap();
    assert_eq!(outcome.verdict, Verdict::Unknown);
    assert_eq!(outcome.cause, Some(Cause::Interrupted));
    assert!(outcome.reason.unwrap().starts_with("interrupted"));
}

#[test]
fn verify_heeds_a_cancellation_and_the_time_limit_while_replaying() {
    let (net, certificate) = never_settling_witness();
    let model = Model::parse(net, &ReadOptions::default()).unwrap();
    let certificate = Certificate::from_json(&certificate).unwrap();
    let (cancelled, mut hurried) = (options(), options());
    cancelled.cancel.cancel();
    hurried.timeout = Some(std::time::Duration::from_nanos(1));
    for (options, reason) in [(cancelled, "interrupted"), (hurried, "timeout")] {
        let result = verify(&model, &certificate, &options);
        assert!(matches!(&result, Err(Error::Stopped(why)) if why.contains(reason)), "{result:?}");
    }
}

#[test]
fn errors_can_be_matched_on() {
    let Err(Error::Input(error)) =
        Model::parse("2 2\n0 0 -> 2 0", &ReadOptions::default().with_target("1|1"))
    else {
        panic!()
    };
    assert_eq!(
        (error.line(), error.message()),
        (Some(2), "shared state 2 is outside the declared 0 to 1")
    );
    assert!(matches!(
        NetBuilder::new().place("a", 1).target(&[("b", 1)]).build(),
        Err(Error::Input(_))
    ));
    assert!(matches!(DiagramBuilder::new().edge((0, 0), (1, 1)).build(), Err(Error::Input(_))));

    let model = DiagramBuilder::new().edge((0, 0), (1, 1)).target(1, &[1]).build().unwrap();
    let mut options = Options::default();
    options.config = Config::parse("prefer = ['mute']\n[solvers.mute]\ncommand = 'true'").unwrap();
    options.engine = Engine::Summary;
    let Err(Error::Solver(error)) = check(&model, &options) else { panic!() };
    assert!(error.solver == "mute" && matches!(error.fault, Fault::Exit(_)));
}

#[test]
fn builders_mean_what_files_mean() {
    let mut diagram = DiagramBuilder::new();
    diagram
        .spawn((0, 0), (0, 1))
        .transfer((0, 1), (1, 2))
        .broadcast((1, 0), (2, 0), &[(2, 3)])
        .initial(0, &[0], &[]);
    let verdict = |threads: &[u64]| {
        check(&diagram.clone().target(2, threads).build().unwrap(), &options()).unwrap().verdict
    };
    assert_eq!(
        [verdict(&[0, 3, 3]), verdict(&[0, 0]), verdict(&[2])],
        [Verdict::Unsafe, Verdict::Safe, Verdict::Safe]
    );
}
