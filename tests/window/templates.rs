//! The files that the window offers as templates.

use curvesmith::workspace::Loader;
use curvesmith_desk::{template, template_name};

#[test]
fn the_templates_make_a_workspace_only_under_the_usual_names() {
    let folder = tempfile::tempdir().unwrap();
    let save =
        |name: String, kind| std::fs::write(folder.path().join(name), template(kind)).unwrap();
    for kind in curvesmith::import::Kind::ALL {
        save(template_name(kind), kind);
    }
    let unread = Loader::in_folder(folder.path()).load().unwrap();
    assert_eq!(unread.workspace.inputs.len(), 0);

    for kind in curvesmith::import::Kind::ALL {
        save(format!("{}.csv", kind.name()), kind);
    }
    let loaded = Loader::in_folder(folder.path()).load().unwrap();
    assert_eq!(
        loaded.workspace.inputs.len(),
        curvesmith::import::Kind::ALL.len()
    );
    let desk = loaded.desk().unwrap();
    let marking = desk.marking_at(desk.starting_parameters(), &Default::default());
    assert_eq!(desk.marked(&marking).left_out(), None);
    assert!(desk.review(marking.parameters()).is_ok());
}
