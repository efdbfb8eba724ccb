//! Files as people save them, and the stored formats.

use nanolift::{Compiler, Severity, Stage};
use serde_json::{Value, json as literal};

use crate::support::*;

const CORE: &str = "-- café\ngröße x = case x of\n    <1> -> case x of\n        <1> -> \"naïve\"\n    <2> -> 0\nmain = Pair (größe False) (größe True)\n";
const LAM: &str = "-- café\n(\\é.é\n    é) b\n\\x.x\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes)),
        ("UTF-16LE, unmarked", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE, unmarked", utf16(text, u16::to_be_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace("    ", "\t").into()),
        ("some tabs", text.replace("        ", "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("blank lines", format!("\n \n{}", text.replace('\n', "  \n\n")).into()),
        ("no final newline", text.trim_end().into()),
        ("DOS end of file", format!("{text}\x1a").into()),
        (
            "one decomposed name",
            text.replacen("ö", "o\u{308}", 1).replacen("\\é", "\\e\u{301}", 1).into(),
        ),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    for (path, text, expected) in
        [("a.core", CORE, "Pack{1,2} \"naïve\" 0"), ("A.LAM", LAM, "b b\n\\x0.x0")]
    {
        let clean = with_file(path, text).compile().to_string();
        for (way, bytes) in savings(text) {
            let mut compiler = with_file(path, bytes);
            assert_eq!(
                (transcript_of(&mut compiler).as_str(), &compiler.compile().to_string()),
                (expected, &clean),
                "{way}"
            );
            let warnings =
                Vec::from_iter(compiler.program().diagnostics().iter().map(|each| each.severity));
            assert_eq!(
                warnings,
                Vec::from_iter((way == "Windows-1252").then_some(Severity::Warning)),
                "{way}"
            );
        }
    }
}

#[test]
fn names_may_be_in_any_script() {
    assert_eq!(value("二倍 数 = 数 + 数; योग = 二倍 2; main = योग"), "4");
}

#[test]
fn a_broken_encoding_is_an_error() {
    assert_eq!(
        transcript_of(&mut with_file("a.core", b"\xff\xfe1\x00\x00\xd8".to_vec())),
        "error: `a.core` is not valid UTF-16"
    );
}

#[test]
fn names_that_are_not_core_are_escaped_so_that_the_text_reads_back() {
    let lifted =
        with_file("a.lam", "let 2 = \\case of.case (3 of) in 2 then").compile().to_string();
    assert_eq!(
        lifted,
        "extern _'3 0 pure;\nextern _'then 0 pure;\n$main$2 _'case _'of = _'case (_'3 _'of);\n$main = $main$2 _'then;\n"
    );
    assert_eq!(lift(&lifted), lifted);
}

#[test]
fn a_printed_local_never_hides_what_it_should_not() {
    let lifted =
        lift("v = 5; f x seq = let g = \\y -> x * x + y + v + seq in g 1 + g 2; main = f 2 1");
    assert_eq!(value(&lifted), "23");
    assert_eq!(value(&lift("f a = \\y -> seq y (let seq = a * a in seq + y); main = f 3 1")), "10");
}

/// Stored by the first release, and never to be regenerated.
#[test]
fn version_1_files_still_open() {
    for name in ["version-1.core", "version-1.json", "version-1-closures.json"] {
        let bytes = std::fs::read(project_path("tests/stored").join(name)).unwrap();
        assert_eq!(
            transcript_of(&mut with_file(name, bytes)),
            "\"é\"\nPack{1,2} 79 (Pack{2,2} (-100000000000000000000) #\"1.5\")",
            "{name}"
        );
    }
}

#[test]
fn json_leads_back_to_the_source() {
    let text = "f x = let g = \\y -> x * x + y in g 3 + K (g 4) 0";
    let document: Value =
        serde_json::from_str(&json(&with_file("a.core", text).compile())).unwrap();
    let definitions = document["definitions"].as_array().unwrap();
    assert_eq!(Vec::from_iter(definitions.iter().map(|each| &each["name"])), ["f", "f$g", "K"]);
    assert_eq!(
        (&document["version"], &definitions[1]["from"], &definitions[1]["origin"]),
        (&literal!(1), &literal!("f"), &literal!([10, 11]))
    );
    assert_eq!(
        definitions[1]["parameters"][0],
        literal!({"name": "v", "origin": [20, 25], "role": "added"})
    );
}

#[test]
fn a_source_stage_reads_back_from_json_with_its_hints() {
    let compiler =
        with_file("a.core", "f x = x (oneShot (\\y -> nofloat (x y))) (letrec a = -1 + a in a)");
    let source = compiler.program().stage(Stage::Resolve);
    assert_eq!(
        with_file("-", json(&source)).program().stage(Stage::Resolve).to_string(),
        source.to_string()
    );
}

#[test]
fn bad_json_is_refused_with_its_cause() {
    let with_nodes = |nodes: Value| {
        literal!({"format": "nanolift", "version": 1, "definitions": [{"name": "main", "nodes": nodes}]}).to_string()
    };
    let one = literal!({"kind": "integer", "value": "1"});
    let cases = [
        (
            "{\"format\": \"nanolift\", \"version\": 2}".to_owned(),
            "this release reads \"nanolift\" version 1",
        ),
        ("{\"format\": ".to_owned(), "EOF while parsing"),
        (format!("{{\"x\": {}", "[".repeat(100_000)), "EOF while parsing"),
        (with_nodes(literal!([])), "there is no node"),
        (with_nodes(literal!([{"kind": "tuple"}])), "unknown variant `tuple`"),
        (with_nodes(literal!([{"kind": "var", "name": "K", "nmae": 1}])), "unknown field `nmae`"),
        (with_nodes(literal!([one, one])), "node 0 is no part of the body"),
        (
            with_nodes(literal!([one, {"kind": "app", "function": 0, "argument": 0}])),
            "node 0 is not an earlier node, or is used twice",
        ),
        (with_nodes(literal!([{"kind": "negate", "operand": 0}])), "node 0 is not an earlier node"),
        (with_nodes(literal!([{"kind": "integer", "value": "1.5"}])), "\"1.5\" is no integer"),
        (json(&with_file("a.core", "f = g; main = 1").compile()), "a compile that failed"),
    ];
    for (text, cause) in cases {
        let message = transcript_of(&mut with_file("a.json", text));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_name_whose_composed_form_is_ascii_is_that_name() {
    assert_eq!(value("main = (\\\u{212a} -> K) 1"), "1");
    assert_eq!(value("main = (\\degrees\u{212a}elvin -> degreesKelvin) 1"), "1");
}

#[test]
fn a_lambda_sign_ends_a_name_in_lam_files_alone() {
    assert_eq!(transcript_of(&mut with_file("a.lam", "λfλα.fλx.α")), "\\x0.\\x1.x0 (\\x2.x1)");
    assert_eq!(value("καλά = 1; main = καλά"), "1");
}

#[test]
fn a_lam_constant_cannot_take_a_terms_name() {
    let refusal = "error: `$main` cannot be a constant: the terms have such names";
    assert_eq!(transcript_of(&mut with_file("a.lam", "a\n$main x")), refusal);
    assert_eq!(transcript_of(&mut with_file("a.lam", "main x\n\\$main.$main")), "main x\n\\x0.x0");
}

#[test]
fn the_last_definition_of_the_wildcard_counts() {
    assert_eq!(value("_ = 1; _ = 2; main = _"), "2");
    assert_eq!(value("let _ = 1; _ = 2 in _"), "2");
}

#[test]
fn sixty_four_bits_fit_any_limit() {
    let narrow = options(|options| options.limits.integer_bits = 8);
    assert_eq!(transcript(&narrow, "-9223372036854775808"), "-9223372036854775808");
    assert!(transcript(&narrow, "18446744073709551616").contains("limit"));
}

#[test]
fn a_json_integer_is_digits_and_an_origin_is_a_number() {
    let read = |fields: &str| {
        let main = format!(r#"{{"name": "main", "nodes": [{{"kind": "integer", {fields}}}]}}"#);
        let text = format!(r#"{{"format": "nanolift", "version": 1, "definitions": [{main}]}}"#);
        transcript_of(&mut with_file("a.json", text))
    };
    assert_eq!(read(r#""value": "-012""#), "-12");
    for bad in ["1_000", "+1", "-", "", "--1", " 1"] {
        assert!(read(&format!(r#""value": "{bad}""#)).ends_with("is no integer"), "{bad}");
    }
    assert!(read(r#""value": "1", "origin": -1"#).ends_with("or a list of two"));
}

#[test]
fn wide_text_needs_no_mark_whatever_script_it_starts_in() {
    let long = |word: &str| word.repeat(60);
    let texts = [
        format!("-- {}\nmain = 1", long("программа")),
        format!("{{- {} -}}main = 1", long("πρόγραμμα")),
        format!("--{}\n1", long("一个程序")),
        format!("{} = 1; main = {0}", long("Тест")),
        "(λα.α) 1".to_owned(),
        "λα.α".to_owned(),
    ];
    for text in texts {
        let utf32 = |unit: fn(u32) -> [u8; 4]| text.chars().flat_map(|c| unit(c.into())).collect();
        let ways = [
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            utf32(u32::to_le_bytes),
            utf32(u32::to_be_bytes),
        ];
        for bytes in ways {
            assert_eq!(with_file("a.core", bytes).compile().to_string(), lift(&text));
        }
    }
    assert_eq!(value("-- A zero, \0, in a comment of some length.\nmain = 1"), "1");
    assert!(value("main = 1 + 2 + 3 + 4 \0").contains("found"));
}

fn read_main(main: Value) -> String {
    let document = literal!({"format": "nanolift", "version": 1, "definitions": [main]});
    transcript_of(&mut with_file("a.json", document.to_string()))
}

/// A `main` that is a `case` with this alternative. Node 1 is there for its body.
fn main_with_case(alternative: Value) -> Value {
    let one = literal!({"kind": "integer", "value": "1"});
    let case = literal!({"kind": "case", "subject": 0, "alternatives": [alternative]});
    literal!({"name": "main", "nodes": [one, one, case]})
}

fn with_one_and(fields: &str) -> Compiler {
    let main = r#"{"name": "main", "nodes": [{"kind": "integer", "value": "1"}]}"#;
    let head = format!(r#""format": "nanolift", "version": 1, "definitions": [{main}]"#);
    with_file("a.json", format!("{{{head}, {fields}}}"))
}

#[test]
fn null_in_json_is_an_absent_field() {
    let binder = literal!({
        "name": "x", "origin": null, "origin_exact": null, "role": null, "cell": null,
    });
    let main = literal!({
        "name": "main", "from": null, "file": null, "origin": null, "origin_exact": null,
        "entry_of": null, "saturated": null, "parameters": null,
        "nodes": [
            {"kind": "var", "name": "x", "origin": null, "origin_exact": null},
            {"kind": "lambda", "parameters": [binder], "body": 0, "once": null},
            {"kind": "integer", "value": "1", "name": null, "function": null},
            {"kind": "app", "function": 1, "argument": 2, "value": null},
        ],
    });
    assert_eq!(read_main(main), "1");
    assert_eq!(read_main(main_with_case(literal!({"tag": null, "fields": null, "body": 1}))), "1");
    let diagnostic = literal!({
        "severity": "note", "message": "", "file": null, "line": null, "column": null,
        "origin": null, "origin_exact": null, "related": null, "help": null, "reason": null,
    });
    for fields in [
        r#""externs": null, "diagnostics": null"#,
        r#""externs": [{"name": "e", "arity": 1, "pure": null}]"#,
        &format!(r#""diagnostics": [{diagnostic}]"#),
    ] {
        assert_eq!(transcript_of(&mut with_one_and(fields)), "1", "{fields}");
    }
}

#[test]
fn json_that_a_release_has_read_is_read() {
    let one = literal!({"kind": "integer", "value": "1"});
    let with_let = |binding: Value| {
        let definition = literal!({"kind": "let", "definitions": [binding], "body": 1});
        literal!({"name": "main", "nodes": [one, one, definition]})
    };
    let definitions = [
        literal!({"name": "main", "nodes": [{"kind": 1, "value": "1"}]}),
        literal!({"name": "main", "origin": [5, 2], "nodes": [one]}),
        literal!(["main", null, null, null, null, false, [], [one]]),
        main_with_case(literal!({"body": 1})),
        main_with_case(literal!([null, [], 1])),
        with_let(literal!([["x", 7, "added", false], 0])),
        with_let(literal!({"binder": {"name": "x", "role": "boss"}, "value": 0})),
    ];
    for definition in definitions {
        assert_eq!(read_main(definition.clone()), "1", "{definition}");
    }
    for fields in [
        r#""externs": [["e", 1]]"#,
        r#""diagnostics": [{"severity": "note", "message": "", "x": 1}]"#,
    ] {
        assert_eq!(transcript_of(&mut with_one_and(fields)), "1", "{fields}");
    }

    let mut compiler = with_one_and(r#""diagnostics": [{"severity": "fatal", "message": ""}]"#);
    assert_eq!(compiler.compile().to_string(), "main = 1;\n");
    let [warning] = compiler.program().diagnostics() else { panic!("there is one diagnostic") };
    assert!(!warning.is_error() && warning.message.contains("unknown severity"));
}

#[test]
fn json_that_no_release_has_read_is_refused() {
    let main = |node: Value| literal!({"name": "main", "nodes": [node]});
    let cases = [
        (main(literal!({"kind": "integer", "value": null})), "missing field `value`"),
        (main(literal!({"kind": "integer", "value": "1", "name": "x"})), "unknown field `name`"),
        (main(literal!({"kind": "integer", "value": "1", "origin": 1.5})), "a natural number"),
        (main(literal!(["integer", "1"])), "expected an object"),
        (main_with_case(literal!({"tga": 1, "body": 1})), "unknown field `tga`"),
        (literal!({"name": null, "nodes": []}), "expected a string"),
    ];
    for (definition, cause) in cases {
        let message = read_main(definition);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn json_with_warnings_and_notes_reads_back() {
    let compiler = with_file("a.core", b"-- \xe9\nf x = \\y -> x * x + y".to_vec());
    let mut diagnostics = compiler.program().diagnostics().to_vec();
    diagnostics.extend(compiler.program().definition("f").unwrap().explain());
    let mut text = Vec::new();
    nanolift::Diagnostic::write_json(&diagnostics, &mut text).unwrap();
    assert!(String::from_utf8_lossy(&text).contains(r#""reason":"floated""#));
    assert_eq!(with_file("a.json", text).program().diagnostics(), []);
}

#[test]
fn a_large_origin_survives_a_reader_that_rounds() {
    for id in [(1 << 53) + 1, u64::MAX - 1] {
        let node = literal!({"kind": "integer", "value": "1", "origin": id});
        let document = literal!({"format": "nanolift", "version": 1, "definitions": [
            {"name": "main", "origin": (1_u64 << 53) - 1, "nodes": [node]},
        ]});
        let written = json(&with_file("a.json", document.to_string()).compile());
        let exact = format!(r#""origin":{id},"origin_exact":"{id}""#);
        assert!(written.contains(&exact) && written.matches("origin_exact").count() == 1);

        let rounded = written.replace(&format!(":{id},"), &format!(":{},", id as f64));
        assert_ne!(rounded, written);
        assert_eq!(json(&with_file("a.json", rounded).compile()), written);
        let other = written.replace(&format!(":{id},"), ":7,");
        assert!(transcript_of(&mut with_file("a.json", other)).ends_with("differ"));
    }
}

#[test]
fn a_graph_has_no_character_that_xml_forbids() {
    let compiler = with_file("a.core", "main = K \"\u{fffe}\" \"\u{ffff}\"");
    let mut dot = Vec::new();
    compiler.program().write_dot(nanolift::Graph::FreeVariables, &mut dot).unwrap();
    let dot = String::from_utf8(dot).unwrap();
    assert!(!dot.contains(['\u{fffe}', '\u{ffff}']) && dot.contains("u{fffe}"), "{dot}");
}
