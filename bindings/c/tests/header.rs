//! The header is what the source makes. `LIGHTLOOP_WRITE_HEADER=1` writes it again.

const MADE: &str = include_str!(concat!(env!("OUT_DIR"), "/lightloop.h"));
const KEPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/include/lightloop.h");

#[test]
fn the_header_is_current() {
    if std::env::var_os("LIGHTLOOP_WRITE_HEADER").is_some() {
        std::fs::write(KEPT, MADE).unwrap();
    }
    assert!(std::fs::read_to_string(KEPT).unwrap() == MADE, "run this test with LIGHTLOOP_WRITE_HEADER=1");
}
