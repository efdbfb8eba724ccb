//! The command line's contract. These tests live beside the binary, since only there does cargo
//! build it for them.

#![cfg(feature = "cli")]

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

const SQUARE: &str = "f x = let g = \\y -> x*x + y in g 3 + g 4;\nmain = f 6\n";

fn folder(test: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(test);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

fn start(test: &str, arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nanolift"));
    command.args(arguments.split(' ')).current_dir(folder(test));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The status, standard output and standard error.
fn call_in(test: &str, arguments: &str, input: &str) -> (i32, String, String) {
    let mut child = start(test, arguments);
    // A wrong call ends before it reads.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [printed, said] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), printed, said)
}

fn call(arguments: &str, input: &str) -> (i32, String, String) {
    call_in("stdin", arguments, input)
}

fn prints(arguments: &str, input: &str) -> String {
    let (status, printed, said) = call(arguments, input);
    assert_eq!((status, said.as_str()), (0, ""), "{arguments}");
    printed
}

fn figure(said: &str, name: &str) -> f64 {
    said.lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn lift_run_and_check() {
    assert_eq!(prints("run -", SQUARE), "79\n");
    assert_eq!(prints("check -", SQUARE), "");
    assert_eq!(prints("run -", &prints("lift --laziness paper --lifter simple -", SQUARE)), "79\n");
    assert_eq!(
        prints("run --jobs 3 -", &prints("lift --lifter closures --format json -", SQUARE)),
        "79\n"
    );
    assert!(prints("lift --emit mark -", SQUARE).contains("{- level 1 -} let v = x * x in v"));
    assert_eq!(prints("run --emit split -", SQUARE), "79\n");
}

#[test]
fn each_flag_reaches_the_compiler() {
    assert_eq!(prints("lift --open -", "f = g"), "extern g 0;\nf = g;\n");
    assert_eq!(prints("run --strict -", "K 1 (trace 2 3)"), "2\n1\n");
    assert_eq!(prints("lift --rewrite -", "1 + 2"), "main = 3;\n");
    assert_eq!(
        prints("lift --no-whole-entries -", "f a b = -a + b"),
        "f a = f$b (-a);\nf$b v b = v + b;\n"
    );
    assert_eq!(prints("lift --keep-from-top -", "f x = x + 2 * 3"), "f x = x + 2 * 3;\n");
    assert_eq!(prints("lift --no-new-constants -", "let k = 1 in k"), "main = let k = 1 in k;\n");
    assert_eq!(prints("lift --open --no-prelude -", "K"), "extern K 0;\nmain = K;\n");
    assert_eq!(prints("lift --open --no-builtin-names -", "seq"), "extern seq 0;\nmain = seq;\n");
    assert!(prints("lift --lifter selective --max-arguments 1 -", SQUARE).contains("environment"));
    assert!(!prints("lift --lifter selective -", SQUARE).contains("environment"));
    for limit in ["input-bytes", "nodes", "output-nodes", "heap-bytes", "integer-bits"] {
        let (status, _, said) =
            call(&format!("run --max-{limit} 2 -"), "9999999999999999999 * 9999999999999999999");
        assert!(status == 1 && said.contains(&format!("`--max-{limit}`")), "{said}");
    }
}

#[test]
fn stats_and_timings_are_lines_of_name_and_number() {
    let said = call("run --stats --timings -", SQUARE).2;
    assert!(
        said.lines().all(|line| line.split_once(": ").unwrap().1.parse::<f64>().is_ok()),
        "{said}"
    );
    assert_eq!(
        ["primitive-ops", "reductions", "supercombinators"].map(|name| figure(&said, name)),
        [4.0, 3.0, 3.0]
    );
    let kinds = ["classes", "hits", "kept-out"].map(|name| figure(&said, name));
    assert_eq!(figure(&said, "nodes"), kinds.iter().sum::<f64>());
    assert!(
        ["allocations", "peak-heap", "parse", "passes", "mark", "float-and-merge"]
            .iter()
            .all(|name| figure(&said, name) > 0.0)
    );
    assert_eq!(figure(&call("run --stats --laziness none -", SQUARE).2, "primitive-ops"), 5.0);
}

#[test]
fn queries() {
    assert_eq!(prints("query free-vars - --at 1:21", SQUARE), "x y\n");
    assert_eq!(prints("query level - --at 1:15", SQUARE), "1\n");
    assert_eq!(prints("query mfes - --at 1:15", SQUARE), "<stdin>:1:21 x*x\n");
    assert_eq!(
        prints("query groups - --at 1:1", "letrec a = b; b = Cons 1 c; c = b; d = 1 in a"),
        "b c\na\nd\n"
    );
    assert_eq!(prints("query free-vars --format json - --at 1:21", SQUARE), "[\"x\",\"y\"]\n");
}

#[test]
fn a_fault_in_the_program_is_status_1_and_a_wrong_call_is_2() {
    for (arguments, input) in [
        ("check -", "f = ("),
        ("lift -", "f = g"),
        ("run -", "f = 1"),
        ("run -", "1 / 0"),
        ("run --fuel 99 -", "f x = f x; main = f 1"),
    ] {
        let (status, printed, said) = call(arguments, input);
        assert!(
            status == 1
                && printed.is_empty()
                && said.starts_with("error: ")
                && !said.contains('\x1b'),
            "{said}"
        );
    }
    let wrong = [
        "lift",
        "lift missing.core",
        "lift .",
        "lift --jobs 0 -",
        "lift --emit rewrite -",
        "lift a.lam b.core",
        "query level - --at 9:9",
        "query groups - --at 1:15",
        "watch -",
    ];
    for arguments in wrong {
        let (status, _, said) = call(arguments, SQUARE);
        assert!(status == 2 && said.starts_with("error: "), "{arguments}: {said}");
    }
}

#[test]
fn several_files_make_one_program() {
    std::fs::write(folder("several").join("library.core"), "double x = x + x").unwrap();
    assert_eq!(
        call_in("several", "run library.core -", "double 4"),
        (0, "8\n".into(), String::new())
    );
}

#[test]
fn diagnostics_come_as_json() {
    let (status, printed, _) = call("check --format json -", "main =\n  nope");
    let error = &serde_json::from_str::<serde_json::Value>(&printed).unwrap()["diagnostics"][0];
    assert_eq!(
        (status, &error["message"], &error["line"], &error["column"]),
        (1, &"`nope` is not defined".into(), &2.into(), &3.into())
    );
    assert!(call("run --format json -", "1 / 0").2.contains(r#""message":"division by zero""#));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = start("pipe", "run -");
    child.stdin.take().unwrap().write_all(b"ones = Cons 1 ones; main = ones").unwrap();
    let mut first = [0; 11];
    child.stdout.take().unwrap().read_exact(&mut first).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (&first, output.status.code(), output.stderr),
        (b"Pack{2,2} 1", Some(0), Vec::new())
    );
}

#[test]
fn a_closed_pipe_hides_no_fault() {
    for arguments in [
        "check --format json -",
        "lift --format json -",
        "lift --format dot -",
        "explain --format json -",
        "explain --html - -",
    ] {
        for (program, status) in [("f = g", 1), ("f = 1", 0)] {
            let mut child = start("pipe", arguments);
            drop(child.stdout.take());
            child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
            assert_eq!(child.wait().unwrap().code(), Some(status), "{arguments}: {program}");
        }
    }
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    assert!(prints("--help", "").contains("nanolift run square.core"));
    assert!(prints("completions bash", "").contains("--laziness"));
}

struct Watching(Child, mpsc::Receiver<String>);

impl Watching {
    fn start(test: &str, file: &str) -> Self {
        let (mut child, (sender, lines)) = (start(test, &format!("watch {file}")), mpsc::channel());
        let stdout = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || stdout.lines().try_for_each(|line| sender.send(line.unwrap())));
        Watching(child, lines)
    }

    fn next(&self) -> String {
        let line = self.1.recv_timeout(Duration::from_secs(120)).unwrap();
        line.split_once(": ").unwrap().1.to_owned()
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn save(file: &Path, text: &str) {
    let temporary = file.with_extension("new");
    std::fs::write(&temporary, text).and_then(|()| std::fs::rename(&temporary, file)).unwrap();
}

#[test]
fn watch_says_what_it_recompiled_and_outlives_errors_and_renames() {
    let file = folder("watch").join("a.core");
    save(&file, SQUARE);
    let watch = Watching::start("watch", "a.core");
    assert_eq!(watch.next(), "added f f$g main");
    save(&file, "f x = (");
    assert_eq!(watch.next(), "1 error");
    save(&file, &SQUARE.replace("+ y", "- y"));
    assert_eq!(watch.next(), "changed f$g");
    std::fs::OpenOptions::new()
        .append(true)
        .open(&file)
        .unwrap()
        .write_all(b"-- a comment\n")
        .unwrap();
    assert_eq!(watch.next(), "nothing changed");
}

#[test]
#[cfg(unix)]
fn watch_follows_a_link_that_is_repointed_and_a_folder_that_is_made_anew() {
    std::fs::remove_dir_all(folder("links")).unwrap();
    let make = |name: &str| {
        save(&folder(&format!("links/{name}")).join("a.core"), &format!("{name} = 1"));
        let link = folder("links").join("link");
        std::os::unix::fs::symlink(name, link.with_extension("new")).unwrap();
        std::fs::rename(link.with_extension("new"), link).unwrap();
    };
    make("one");
    let watch = Watching::start("links", "link/a.core");
    assert_eq!(watch.next(), "added one");
    make("two");
    assert_eq!(watch.next(), "added two; removed one");
    for value in [2, 3] {
        std::fs::remove_dir_all(folder("links/two")).unwrap();
        save(&folder("links/two").join("a.core"), &format!("two = {value}"));
        assert_eq!(watch.next(), "changed two");
    }
}

#[test]
#[cfg(unix)]
fn watch_outlives_its_working_directory_and_a_tool_that_fixes_times() {
    let write = |text: &str| {
        let (file, temporary) = (folder("anew").join("a.core"), folder("anew").join("a.new"));
        let mut written = std::fs::File::create(&temporary).unwrap();
        written.write_all(text.as_bytes()).unwrap();
        written.set_modified(std::time::UNIX_EPOCH).unwrap();
        std::fs::rename(temporary, file).unwrap();
    };
    write("main = 1");
    let watch = Watching::start("anew", "a.core");
    assert_eq!(watch.next(), "added main");
    std::fs::remove_dir_all(folder("anew")).unwrap();
    for text in ["main = 22", "main = 333"] {
        write(text);
        assert_eq!(watch.next(), "changed main");
    }
}

#[test]
#[cfg(unix)]
fn watch_reads_a_pipe_once() {
    let (status, printed, said) = call("watch /dev/stdin", "main = 1");
    assert!(status == 0 && printed.ends_with(": added main\n"), "{printed}");
    assert!(said.contains("nothing to watch"));

    let file = folder("piped").join("a.core");
    save(&file, "main = piped");
    let mut watch = Watching::start("piped", "/dev/stdin a.core");
    watch.0.stdin.take().unwrap().write_all(b"piped = 1").unwrap();
    assert_eq!(watch.next(), "added main piped");
    save(&file, "main = piped + 1");
    assert_eq!(watch.next(), "changed main");
}
