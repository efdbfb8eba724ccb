//! Graphs in Graphviz's language.

use std::io::{self, Write};

use nanolift_passes::{Class, Innermost, classes};

use super::groups::{self, Dependencies};
use super::{MOST_VARIABLES, clipped};
use crate::db::nodes::written_tree;
use crate::syntax::columns::Columns;
use crate::{Location, Program};

/// What [`Program::write_dot`] draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Graph {
    /// The minimal dependency groups of the top level, and of each `letrec`.
    Groups,
    /// Each definition's e-graph, with the free variables of each class.
    FreeVariables,
}

const STYLE: &str = r##"  graph [fontname="Helvetica", labeljust=l, style=rounded, color="#9aa3b2"];
  node [fontname="Courier", shape=box, style="rounded,filled", fillcolor=white, color="#566074"];
  edge [color="#566074", arrowsize=0.7];"##;
const TINT: &str = r##"fillcolor="#dce8ff""##;

impl Program<'_> {
    /// Writes a graph of the program as it is written, for Graphviz.
    ///
    /// ```
    /// let (mut compiler, mut dot) = (nanolift::Compiler::new(), Vec::new());
    /// compiler.set_file("a.core", "ping n = pong n; pong n = ping n");
    /// compiler.program().write_dot(nanolift::Graph::Groups, &mut dot)?;
    /// assert!(String::from_utf8_lossy(&dot).contains("recursive"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn write_dot(self, graph: Graph, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "digraph nanolift {{\n{STYLE}")?;
        match graph {
            Graph::Groups => all_groups(self, out)?,
            Graph::FreeVariables => egraphs(self, out)?,
        }
        writeln!(out, "}}")
    }
}

/// Graphviz reads escapes and entities even within quotes, and copies the rest into its SVG. XML
/// forbids U+FFFE and U+FFFF, besides the control characters that `clipped` has escaped.
fn label(lines: &[&str]) -> String {
    let escape = |line: &&str| {
        line.replace('\u{fffe}', r"\u{fffe}")
            .replace('\u{ffff}', r"\u{ffff}")
            .replace('\\', r"\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!("label=\"{}\"", Vec::from_iter(lines.iter().map(escape)).join(r"\n"))
}

fn all_groups(program: Program<'_>, out: &mut dyn Write) -> io::Result<()> {
    dependencies("top", "top level", &groups::of_top_level(program), out)?;
    let mut columns = Columns::default();
    for (number, definition) in program.definitions().enumerate() {
        for (index, letrec) in groups::of_letrecs(definition).iter().enumerate() {
            let place = match definition.location_of(letrec.origin) {
                Some(Location::Text(span)) => format!(" at {}:{}", span.line(), columns.of(&span)),
                host => host.map_or(String::new(), |location| format!(" at {location}")),
            };
            let title = format!("letrec in {}{place}", clipped(definition.name()));
            dependencies(&format!("d{number}_{index}"), &title, &letrec.dependencies, out)?;
        }
    }
    Ok(())
}

fn dependencies(id: &str, title: &str, all: &Dependencies, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  subgraph cluster_{id} {{\n    {};", label(&[title]))?;
    for (index, group) in all.groups.iter().enumerate() {
        let (kind, fill) = match all.is_recursive(group) {
            true => (", recursive", format!(r#" style="rounded,filled"; {TINT};"#)),
            false => ("", String::new()),
        };
        let title = label(&[&format!("group {}{kind}", index + 1)]);
        writeln!(
            out,
            "    subgraph cluster_{id}_group{index} {{\n      {title}; fontsize=10;{fill}"
        )?;
        for &member in group {
            writeln!(out, "      {id}_{member} [{}];", label(&[&clipped(&all.names[member])]))?;
        }
        writeln!(out, "    }}")?;
    }
    all.edges.iter().try_for_each(|(from, to)| writeln!(out, "    {id}_{from} -> {id}_{to};"))?;
    writeln!(out, "  }}")
}

fn egraphs(program: Program<'_>, out: &mut dyn Write) -> io::Result<()> {
    for (number, definition) in program.definitions().enumerate() {
        let Some(tree) = written_tree(program.db, definition.global) else { continue };
        let list = |some: &Innermost, separator| {
            let names = some.vars.iter().map(|&var| clipped(tree.vars().name(var)));
            let more = some.is_cut.then(|| "and more".to_owned());
            Vec::from_iter(names.chain(more)).join(separator)
        };
        let (id, title) = (format!("d{number}"), label(&[&clipped(definition.name())]));
        writeln!(out, "  subgraph cluster_{id} {{\n    {title};")?;
        for (index, class) in classes(tree, MOST_VARIABLES).iter().enumerate() {
            let Class { form, names, free, children, expressions } = class;
            let head = format!("{} {}", clipped(form), list(names, " | "));
            let (free, count) =
                (format!("{{{}}}", list(free, ", ")), format!("{expressions} times"));
            let attributes = match expressions {
                0 => format!(r#"{}, style="rounded,dashed""#, label(&[head.trim(), &free])),
                1 => label(&[head.trim(), &free]),
                _ => format!("{}, {TINT}", label(&[head.trim(), &free, &count])),
            };
            writeln!(out, "    {id}_{index} [{attributes}];")?;
            for (position, child) in children.iter().enumerate() {
                let port = match (position == 0, position + 1 == children.len()) {
                    (true, false) => "sw",
                    (false, true) => "se",
                    _ => "s",
                };
                writeln!(out, "    {id}_{index}:{port} -> {id}_{child};")?;
            }
        }
        writeln!(out, "  }}")?;
    }
    Ok(())
}
