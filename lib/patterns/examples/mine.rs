//! Prints `prior.tsv`. Each argument is a git repository, whose small fix commits are counted, or a
//! folder of folders that each hold a `buggy.c` and a `fixed.c`.

use std::error::Error;
use std::path::{Path, PathBuf};

use bugassist_patterns::commits;
use bugassist_patterns::prior::Counts;

fn is_fix(subject: &str) -> bool {
    let subject = subject.to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| subject.contains(word));
    has(&["fix", "bug", "crash", "wrong", "correct", "off-by", "overflow", "missing"])
        && !has(&["typo", "warning", "comment", "build", "compil", "doc", "test", "style", "spell"])
}

fn add_pairs(counts: &mut Counts, folder: &Path) -> Result<(), Box<dyn Error>> {
    for entry in folder.read_dir()? {
        let pair = entry?.path();
        let read =
            |name| std::fs::read(pair.join(name)).map(|it| String::from_utf8_lossy(&it).into());
        if let (Ok(old), Ok(new)) = (read("buggy.c"), read("fixed.c")) {
            counts.add(&[(old, new)]);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut counts = Counts::default();
    for source in std::env::args_os().skip(1).map(PathBuf::from) {
        let before = counts.fixes;
        if source.join("HEAD").is_file() || source.join(".git").exists() {
            for batch in commits::list(&source)?.chunks(200) {
                match commits::read(&source, batch, is_fix) {
                    Ok(fixes) => fixes.iter().for_each(|commit| counts.add(&commit.hunks)),
                    Err(cause) => eprintln!("{}: 200 commits left out: {cause}", source.display()),
                }
            }
        } else {
            add_pairs(&mut counts, &source)?;
        }
        eprintln!("{}: {} fixes", source.display(), counts.fixes - before);
    }
    print!("{counts}");
    Ok(())
}
