//! `nanolift explain` and `--format dot`, from the command line.

#![cfg(feature = "cli")]

use std::io::Write;
use std::process::{Child, Command, Output, Stdio};

use nanolift::{Compiler, Diagnostic, Graph, Reason};
use serde_json::Value;

const SQUARE: &str = r"f x = let g = \y -> x * x + y in g 3 + g 4";
const COMMANDS: [&str; 5] = [
    "explain",
    "explain --format json",
    "explain --html -",
    "lift --format dot",
    "lift --emit free-variables --format dot",
];

fn start(call: &str, program: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nanolift"));
    command.args(call.split(' ')).arg("-");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A wrong call ends before it reads.
    let _ = child.stdin.take().unwrap().write_all(program.as_bytes());
    child
}

fn output(call: &str, program: &str) -> Output {
    start(call, program).wait_with_output().unwrap()
}

fn printed(call: &str, program: &str) -> String {
    let output = output(call, program);
    assert!(output.status.success(), "{call}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn notes(flags: &str, program: &str) -> Vec<Value> {
    let text = printed(format!("explain --format json {flags}").trim_end(), program);
    serde_json::from_str::<Value>(&text).unwrap()["diagnostics"].as_array().unwrap().clone()
}

fn messages(flags: &str, program: &str) -> Vec<String> {
    notes(flags, program).iter().map(|note| note["message"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_papers_example_is_explained_against_its_source() {
    let expected = r"note: `g` is lifted to `f$g`, and captures `x * x`
 --> <stdin>:1:11
  |
1 | f x = let g = \y -> x * x + y in g 3 + g 4
  |           ^         ----- passed as an added parameter

note: `x * x` floats to just outside the lambda that binds `y`
 --> <stdin>:1:21
  |
1 | f x = let g = \y -> x * x + y in g 3 + g 4
  |                -    ^^^^^
  |                |
  |                it does not depend on this parameter

";
    assert_eq!(printed("explain", SQUARE), expected);
    assert!(printed("explain", "main = 1").starts_with("Nothing floats"));
}

#[test]
fn every_reason_is_given_for_some_program() {
    let selective = "--laziness none --lifter selective";
    let cases = [
        ("floated", "", SQUARE),
        ("floated-to-top", "", "f x = x + 2 * 3"),
        ("merged", "", r"f x = \y -> x * x + y * (x * x)"),
        ("no-redex", "", r"f x = \y -> K (cons x x) y"),
        ("may-act", "--strict", r"f x = \y -> 1 / x + y"),
        ("nofloat", "", r"f x = \y -> nofloat (x * x + y)"),
        ("one-shot", "", r"f x = oneShot (\y -> x * x + y)"),
        ("never-shared", "", "f z = let g a b = a * a + b + z in g z 1 + g 2 z"),
        ("kept-from-top", "--keep-from-top", "f x = x + 2 * 3"),
        ("may-be-large", "--laziness safe", r"f x = \y -> y (x 1)"),
        ("tied", "--laziness safe", r"f x = \y -> let z = x 1 in y z (fst z + 1)"),
        ("cold-branch", "--laziness safe", r"f x = x (\y -> if y then x * x else 0)"),
        ("may-not-repeat", "--strict --well-typed", r"f x h = h (\y -> x * x + y)"),
        ("would-split", "--laziness safe", "f a b = a * a + b"),
        ("floated-in", "", "f x = let a = x * x in if x then a + a else 0"),
        ("inlined", "", r"f x = let g = \y -> x * x + y in g 1"),
        ("alias", "", "f x = let a = x in a + a"),
        ("forwarder", "", r"f x = let g = \y -> f y in g (g x)"),
        ("whole-entry", "", "f a b = a * a + b"),
        ("lifted", "", SQUARE),
        ("converted", "--lifter closures", SQUARE),
        ("thunk", selective, "f x = let a = x * x in a + a"),
        ("used-as-value", selective, "f x = let g y = x + y in twice g"),
        ("too-many-arguments", "--lifter selective --max-arguments 1", SQUARE),
        ("closures-grow", selective, r"f a b = let g y = a + b + y in \p -> K (\q -> g q + p)"),
    ];
    for reason in Reason::ALL.iter().filter(|&&reason| reason != Reason::CallBecomesUnknown) {
        let (_, flags, program) = cases.iter().find(|case| case.0 == reason.as_str()).unwrap();
        let notes = notes(flags, program);
        assert!(notes.iter().any(|note| note["reason"] == reason.as_str()), "{reason}: {notes:?}");
    }
}

#[test]
fn each_float_that_may_be_large_is_warned_of() {
    let warnings = |flags: &str, body: &str| {
        let mut notes = notes(flags, &format!("from n = cons n (from (n + 1)); f x = {body}"));
        notes.retain(|note| note["severity"] == "warning");
        notes
    };
    for flags in ["--laziness full", "--laziness paper"] {
        let closed = ["x (from 1)", r"x (\y -> y (from 1))", "let all = from 1 in x all all"];
        for body in closed.into_iter().chain([r"x (\y -> y (from x))"]) {
            let found = warnings(flags, body);
            assert_eq!(found.len(), 1, "{flags} {body}: {found:?}");
            assert!(found[0]["help"].as_str().unwrap().contains("nofloat"));
        }
        for body in ["x (nofloat (from 1))", "x (2 * 3)", r"x (\y -> y)"] {
            assert_eq!(warnings(flags, body), [""; 0], "{flags} {body}");
        }
    }
    assert_eq!(warnings("--keep-from-top", "x (from 1)"), [""; 0]);
}

#[test]
fn the_parts_of_one_big_let_are_reported() {
    assert_eq!(
        messages("", "let k = 2 * 3; f x = x in f k"),
        [
            "`k` is in the outermost `let`, and becomes the constant `main$k`",
            "`f` is lifted to `main$f`, and captures nothing",
        ],
    );
}

#[test]
fn long_lists_are_cut_and_say_so() {
    let names = Vec::from_iter((0..20).map(|n| format!("a{n}")));
    let program = format!(r"f {} = K (\y -> y {})", names.join(" "), names.join(" "));
    assert!(messages("--laziness none", &program)[0].ends_with("`a11` and 8 more"));
    assert!(printed(COMMANDS[4], &program).contains("a19, and more}"));
}

#[test]
fn a_long_line_is_shown_in_part_with_its_true_columns() {
    let program = format!("pad = \"{}\"; {SQUARE}", "é".repeat(5000));
    let text = printed("explain", &program);
    assert!(text.len() < 1200 && !text.contains(":::"), "{text}");
    assert!(text.contains("<stdin>:1:5021\n") && text.contains("1 | ...é"), "{text}");
    assert_eq!(notes("", &program)[0]["column"], 5021);
}

#[test]
fn groups_are_drawn_for_the_top_level_and_each_letrec() {
    let program = "a = b; b = a; c x = letrec go n = go k; k = a in go";
    let dot = printed("lift --format dot", program);
    let edges = Vec::from_iter(dot.lines().filter(|line| line.contains("->")).map(str::trim));
    let top = ["top_0 -> top_1;", "top_1 -> top_0;", "top_2 -> top_0;"];
    assert_eq!(edges, [&top[..], &["d2_0_0 -> d2_0_0;", "d2_0_0 -> d2_0_1;"]].concat());
    let labels = dot.split("label=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(
        Vec::from_iter(labels).join("; "),
        "top level; group 1, recursive; a; b; group 2; c; \
         letrec in c at 1:21; group 1; k; group 2, recursive; go",
    );
    assert_eq!(printed("explain --format dot", program), dot);
}

#[test]
fn the_egraph_shares_classes_and_keeps_strings_as_text() {
    let dot = printed(COMMANDS[4], r#"f x = \y -> K (x * x + y * (x * x)) "\"]; \\N &lt;""#);
    for label in [r"*\n{x}\n2 times", r"+\n{x, y}", r"λ y\n{x}", r#"\"\\\"]; \\\\N &amp;lt;\"\n{}"#]
    {
        assert!(dot.contains(&format!("label=\"{label}\"")), "{label} in {dot}");
    }
}

#[test]
fn no_control_character_is_printed() {
    let program = "f x = \\y -> y (x \"\u{1b}[2J\u{9b}\u{202e}\") -- \u{7}";
    for call in COMMANDS {
        let text = printed(call, program);
        assert!(text.contains("[2J") || call == "lift --format dot", "{call}");
        assert!(!text.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\u{7}']), "{call}");
    }
}

#[test]
fn wrong_calls_end_with_status_2_and_faults_with_1() {
    for call in [
        "run --format dot",
        "check --format dot",
        "query level --at 1:1 --format dot",
        "run --emit free-variables",
        "lift --emit free-variables",
        "lift --emit float --format dot",
        "explain --emit float",
        "explain --html - --format json",
        "explain --html - --emit convert",
        "explain --html no/such/folder/page.html",
    ] {
        let output = output(call, SQUARE);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{call}");
    }
    for call in COMMANDS {
        assert_eq!(output(call, "a = b; c = (").status.code(), Some(1), "{call}");
    }
}

#[test]
fn the_page_is_not_written_over_a_program() {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let path = format!("{folder}/precious.core");
    std::fs::write(&path, SQUARE).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_nanolift"));
    let output = command.args(["explain", "--html", &path, "-"]).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(path).unwrap(), SQUARE);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let program = String::from_iter((0..2000).map(|n| format!("f{n} x = K (\\y -> x * x + y);\n")));
    for call in COMMANDS {
        let mut child = start(call, &program);
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0), "{call}");
    }
}

/// The bytes of all that can be shown of a program, made on a 2 MiB stack.
fn size_of_everything(program: String) -> usize {
    let show = move || {
        let (mut compiler, mut out) = (Compiler::new(), Vec::new());
        compiler.set_file("deep.core", program);
        let program = compiler.program();
        assert_eq!(program.diagnostics(), []);
        let notes = program.definition("f").unwrap().explain();
        Diagnostic::write_text(&notes, false, &mut out).unwrap();
        Diagnostic::write_json(&notes, &mut out).unwrap();
        program.write_html(&[], &mut out).unwrap();
        program.write_dot(Graph::Groups, &mut out).unwrap();
        program.write_dot(Graph::FreeVariables, &mut out).unwrap();
        out.len()
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(show).unwrap().join().unwrap()
}

#[test]
fn deep_programs_on_one_line_give_linear_output() {
    let letrecs = |depth: usize| format!("f x = {}x", "letrec g y = g (x y) in g ".repeat(depth));
    let live = |depth: usize| {
        let lets = String::from_iter((0..depth).map(|n| format!("let a{n} = x + {n} in ")));
        format!("f x = {lets}x{}", String::from_iter((0..depth).map(|n| format!(" + a{n}"))))
    };
    for shape in [letrecs, live] as [fn(usize) -> String; 2] {
        let [small, large] = [10_000, 20_000].map(shape).map(size_of_everything);
        assert!(small < large && large < small * 5 / 2, "{small} bytes, then {large}");
    }
}
