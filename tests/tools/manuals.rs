//! Every tool has `--help` with examples, a manual page and shell completions, which agree.

use crate::support::{Scratch, checkout};

fn tools() -> Vec<String> {
    let mains = std::fs::read_dir(checkout("src/bin")).unwrap().map(|entry| entry.unwrap().path());
    let tools: Vec<String> =
        mains.map(|main| main.file_stem().unwrap().to_str().unwrap().into()).collect();
    assert!(tools.contains(&"ba-pipe".to_owned()));
    tools
}

/// Without their dashes.
fn options(help: &str) -> Vec<&str> {
    let rows = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    let names =
        rows.filter_map(|row| row.split_whitespace().find_map(|word| word.strip_prefix("--")));
    names.map(|name| name.trim_end_matches('.')).collect()
}

#[test]
fn help_has_examples() {
    for tool in tools() {
        let help = Scratch::new().run(&tool, &["--help"]).success();
        let examples = help.split_once("Examples:\n").unwrap_or_else(|| panic!("{help}")).1;
        assert!(examples.contains(&format!("{tool} ")), "{help}");
    }
}

#[test]
fn the_manual_and_the_completions_have_every_option() {
    let scratch = Scratch::new();
    for tool in tools() {
        let help = scratch.run(&tool, &["--help"]).success();
        let options = options(&help);
        assert!(options.contains(&"version"), "{help}");
        let manual = scratch.run(&tool, &["--man"]).success().replace("\\-", "-");
        assert!(
            manual.contains(&format!(".TH {tool} 1")) && manual.contains("Examples:"),
            "{manual}"
        );
        let script = |shell| scratch.run(&tool, &["--completions", shell]).success();
        let forms = [
            (manual, "--"),
            (script("bash"), "--"),
            (script("zsh"), "--"),
            (script("fish"), "-l "),
        ];
        for (text, prefix) in &forms {
            let lacking =
                options.iter().find(|option| !text.contains(&format!("{prefix}{option}")));
            assert_eq!(lacking, None, "{text}");
        }
    }
}

#[test]
fn bash_completes_an_option() {
    for tool in tools() {
        let script = format!(
            "source <({tool} --completions bash); COMP_WORDS=({tool} --vers); COMP_CWORD=1
             $(complete -p {tool} | sed 's/.*-F \\([^ ]*\\).*/\\1/') {tool} --vers {tool}; echo $COMPREPLY"
        );
        assert_eq!(Scratch::new().shell(&script).success(), "--version\n");
    }
}
