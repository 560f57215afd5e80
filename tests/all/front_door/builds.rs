//! `--compile-commands`.

use serde_json::json;

use super::run_in;
use crate::support::{Ran, Scratch};

/// Two files that see different headers of one name, and different values of one macro.
fn project(commands_for_main: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("one dir/config.h", "#define SIZE 1\n");
    scratch.write("two/config.h", "#define SIZE 20\n");
    scratch.write("build/first.h", "#include <assert.h>\n");
    scratch.write("build/flags.rsp", "-DEXTRA=300");
    scratch.write("src/other.c", "#include <config.h>\nint other(void) { return SIZE + EXTRA; }");
    scratch.write(
        "src/main.c",
        "#include <config.h>\nint other(void);\nint main(void) { assert(SIZE + EXTRA + other() == 4321); }",
    );
    let build = scratch.path("build");
    let for_main =
        |command| json!({"directory": build, "file": "../src/main.c", "command": command});
    let arguments = ["touch", "ran", "-isystem", "../two", "@flags.rsp", "-c", "../src/other.c"];
    let for_other =
        json!({"directory": ".", "file": scratch.path("src/other.c"), "arguments": arguments});
    let entries: Vec<_> = commands_for_main.iter().map(for_main).chain([for_other]).collect();
    scratch.write("build/compile_commands.json", json!(entries).to_string());
    scratch
}

const COMMAND: &str =
    r#"cc "-I../one dir" -include first.h -DEXTRA=1 -UEXTRA -D "EXTRA=(4 * 1000)" -o x.o"#;

fn check(scratch: &Scratch, args: &[&str]) -> Ran {
    run_in(
        scratch,
        &[&["check", "src/main.c", "src/other.c", "--compile-commands=build"], args].concat(),
    )
}

#[test]
fn each_file_gets_its_own_paths_and_definitions_and_the_users_win() {
    let scratch = project(&[COMMAND]);
    assert_eq!(check(&scratch, &[]).exits(0).err, "");
    check(&scratch, &["-DEXTRA=0"]).exits(10);
    check(&scratch, &["-Itwo"]).exits(10);
    assert!(!std::fs::exists(scratch.path("build/ran")).unwrap());
}

#[test]
fn a_release_build_keeps_its_assertions_and_what_is_not_followed_is_said() {
    let scratch = project(&[&format!("{COMMAND} -DNDEBUG -fwrapv"), COMMAND]);
    check(&scratch, &["-DEXTRA=0"])
        .exits(10)
        .complains("warning: src/main.c: the build's -DNDEBUG is left out")
        .complains("-fwrapv is not followed")
        .complains("built in several ways");
}

#[test]
fn a_database_that_does_not_serve_is_refused() {
    check(&project(&[]), &[]).exits(2).complains("has no command for src/main.c");
    check(&project(&["cc -I"]), &[]).exits(2).complains("-I lacks its value");
    check(&project(&["cc 'x"]), &[]).exits(2).complains("never closed");
    let scratch = project(&[]);
    scratch.write("build/compile_commands.json", "[\n{\"file\": 3}]");
    check(&scratch, &[]).exits(2).complains("compile_commands.json:2:");
}
