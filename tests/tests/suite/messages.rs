//! What bad input is told.

use nanolift::Options;

use crate::support::*;

fn messages(path: &str, texts: &[&str]) -> String {
    let each = texts.iter().map(|text| {
        let mut compiler = with_file(path, *text);
        let diagnostics = compiler.compile().diagnostics();
        assert!(!diagnostics.is_empty(), "{text}");
        String::from_iter(diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n"))) + "\n"
    });
    each.collect()
}

#[test]
fn several_errors_in_one_run() {
    insta::assert_snapshot!(messages(
        "a.core",
        &[
            "f x = x +;\ng y = (y\nh z = lenght z; length = 0\nmain = f 1 + g 2 ? 3\nh = 1\nk = let a = 1; a = 2 in a"
        ]
    ));
}

#[test]
fn what_is_unclosed_is_shown_where_it_opened() {
    let texts = [
        "main = (1 +\n  (2 * 3);\nf = 1",
        "main = 1 {- a {- b -}\n\n",
        "main = \"abc\nf = 1",
        "main = let a = 1\n\nf x = 2",
        "main = if True then 1",
    ];
    insta::assert_snapshot!(
        messages("a.core", &texts) + &messages("a.lam", &["(\\x.x\n y", "let a = b\n c = d in a"])
    );
}

#[test]
fn habits_from_other_dialects_are_named() {
    let texts = [
        "main = Pack{2,2}(1, 2)",
        "main = Pack{1,0}()",
        "data List = Nil | Cons a b",
        "main = True && False",
        "main = True || False",
        "main = “text”",
        "main = 1 < 2 < 3",
        "main = 2 * -3",
        "main = if let a = True in a then 1 else 2",
        "f xs = case xs of Nil -> 0",
        "main = let go = \\n -> go n in go",
    ];
    insta::assert_snapshot!(messages("a.core", &texts));
}

#[test]
fn columns_are_right_for_tabs_and_wide_characters() {
    insta::assert_snapshot!(messages("a.core", &["main =\tK \"日本語\"\t未知"]));
}

#[test]
fn faults_at_run_time_point_at_the_source() {
    let fault = |text| run_with(&Options::default(), text).1.error.unwrap().to_string() + "\n";
    insta::assert_snapshot!(
        fault("f x = let g = \\y ->\n  y + 10 / x in g 1 + g 2;\nmain = f 0")
            + &fault("main = 1 + head Nil")
    );
}

#[test]
fn control_characters_never_come_out_raw() {
    let nasty = "\u{1b}[2J\u{9b}\u{7}\u{202e}";
    let errors = messages(
        &format!("{nasty}.core"),
        &[&format!("main = {nasty}"), &format!("main = x -- {nasty}")],
    );
    let mut compiler = with_file("a.core", format!("main = \"{nasty}\""));
    let output = compiler.compile();
    for text in [errors, output.to_string(), json(&output), output.evaluate().unwrap()] {
        assert!(!text.contains(|c: char| nasty.contains(c) && !c.is_ascii_graphic()), "{text:?}");
    }
}

#[test]
fn no_prefix_or_single_edit_of_a_program_panics() {
    let core = "extern e 2 pure;\nf x _ = letrec g = \\y -> if y < 1 then \"é\" else -x in case Pack{1,2} (+) g of <1> a b -> b 1; _ -> {- c -} 0\nmain = f 1 2";
    for (path, text) in [("a.core", core), ("a.lam", "let a = \\x y.x (λz z); 2 = a in a 2\n(b c)")]
    {
        let mut compiler = with_file(path, text);
        assert_eq!(compiler.compile().diagnostics(), []);
        let mut rejected = 0;
        for (at, c) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
            for replacement in ["", "(", ")", ";", "\n", "\\", "=", " in ", "\"", "<"] {
                for edited in
                    [format!("{before}{replacement}"), format!("{before}{replacement}{after}")]
                {
                    compiler.set_file(path, edited);
                    rejected += compiler
                        .compile()
                        .diagnostics()
                        .iter()
                        .filter(|each| each.to_string().contains(path))
                        .count();
                }
            }
        }
        assert!(rejected > 5 * text.len());
    }
}

#[test]
fn a_mistake_in_the_first_item_is_one_error() {
    let errors = |files: &[&str]| {
        let mut compiler = nanolift::Compiler::new();
        files
            .iter()
            .zip(["a.core", "b.core"])
            .for_each(|(text, path)| compiler.set_file(path, *text));
        Vec::from_iter(compiler.compile().diagnostics().into_iter().map(|error| error.message))
    };
    for text in [
        "f 0 = 1;\nmain = f 3",
        "f 0 = 1\nf n = n\nmain = f 3",
        "main = f 3\nf (Cons x xs) = 1",
        "main = let f 0 = 1 in f 3",
    ] {
        assert_eq!(errors(&[text]), ["a parameter must be a name"], "{text}");
    }
    for files in [
        &["import Prelude;\nmain = 1"][..],
        &["main :: Int\nmain = 1"],
        &["f let a = 1 in a;\nmain = 1"],
        &["f (", "main = 1"],
        &["f (", "g = main"],
    ] {
        assert_eq!(errors(files).len(), 1, "{files:?}");
    }
}
