//! Seeded damage to instances and answers: whatever is still accepted must make sense.

use bugassist_formats::answer::Answer;
use bugassist_formats::wcnf::{Dialect, Wcnf};
use fastrand::Rng;

const PIECES: [&str; 20] = [
    " ",
    "\n",
    "\r",
    "\t",
    "\x0c",
    "\0",
    "-",
    "0",
    "1",
    "é",
    "%",
    "c ",
    "h ",
    "p ",
    "v ",
    "o ",
    "s UNKNOWN\n",
    "2147483647",
    "18446744073709551615",
    "c ba-failed ",
];

fn damaged(original: &[u8], seed: u64) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(0..3));
        bytes.splice(start..end, random.choice(PIECES).unwrap().bytes());
    }
    bytes
}

#[test]
fn an_accepted_instance_can_be_written_and_read_again() {
    let originals: [&[u8]; 3] = [
        include_bytes!("fixtures/v1/instance.wcnf"),
        include_bytes!("fixtures/example.wcnf.xz"),
        b"c x\nh 1 -2 0\n3 1 0\nh 2 0\n",
    ];
    let mut accepted = 0;
    for (seed, original) in (0..30_000).zip(originals.iter().cycle()) {
        let Ok(wcnf) = Wcnf::read("f", &damaged(original, seed)[..]) else { continue };
        let mut bytes = Vec::new();
        wcnf.write(Dialect::Classic, &mut bytes).unwrap();
        assert_eq!(Wcnf::read("f", &bytes[..]), Ok(wcnf), "seed {seed}");
        accepted += 1;
    }
    assert!(accepted > 1000, "only {accepted}");
}

#[test]
fn an_answer_is_read_or_refused_at_a_place() {
    let originals: [&[u8]; 2] =
        [include_bytes!("fixtures/v1/answer.txt"), b"o 3\no 2\ns OPTIMUM FOUND\nv 1 -2\nv 3 0\n"];
    for (seed, original) in (0..20_000).zip(originals.iter().cycle()) {
        match Answer::read("f", &damaged(original, seed)[..]) {
            Ok(answer) => assert!(answer.solutions.len() <= 2, "seed {seed}"),
            Err(error) => {
                let message = error.to_string();
                assert!(message.starts_with("f:") || message.contains(" failed"), "seed {seed}");
                assert!(!message.contains(char::is_control), "seed {seed}");
            }
        }
    }
}
