//! The manual's page on this crate shows the example `first_host`, and what that prints.

#[path = "../../examples/first_host.rs"]
mod first_host;

fn blocks(language: &str) -> Vec<String> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/own-ir.md");
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(language)?.trim().to_string())).collect()
}

#[test]
fn the_pages_code_is_the_examples() {
    let example = include_str!("../../examples/first_host.rs").replace("\r\n", "\n");
    let shown = blocks("rust");
    assert!(!shown.is_empty());
    for block in shown {
        assert!(example.contains(&block), "the example does not have\n{block}");
    }
}

#[test]
fn the_page_shows_what_the_example_prints() {
    let printed = first_host::lifted();
    assert!(blocks("text").contains(&printed), "the page does not have\n{printed}");
}

#[test]
fn the_page_shows_a_stored_summary() {
    let stored = nanolift_plan::Summary::CONSTANT.to_stored();
    assert!(blocks("text").contains(&stored), "the page does not have\n{stored}");
}
