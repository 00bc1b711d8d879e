//! The files that the window offers as templates.

use curvesmith::probes::files;
use curvesmith::probes::window::{template, template_name};
use curvesmith::workspace::Loader;

#[test]
fn the_templates_make_a_workspace_only_under_the_usual_names() {
    let folder = tempfile::tempdir().unwrap();
    let save =
        |name: String, kind| std::fs::write(folder.path().join(name), template(kind)).unwrap();
    for kind in files::KINDS {
        save(template_name(kind), kind);
    }
    let unread = Loader::in_folder(folder.path()).load().unwrap();
    assert_eq!(files::count_read(&unread.workspace), 0);

    for kind in files::KINDS {
        save(format!("{}.csv", kind.name()), kind);
    }
    let loaded = Loader::in_folder(folder.path()).load().unwrap();
    assert_eq!(files::count_read(&loaded.workspace), files::KINDS.len());
    let desk = loaded.desk().unwrap();
    let marking = desk.marking_at(desk.starting_parameters(), &Default::default());
    assert_eq!(desk.marked(&marking).left_out(), None);
    assert!(desk.review(marking.parameters()).is_ok());
}
