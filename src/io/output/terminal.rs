//! Keeps users' text from being run by a terminal as a command.

use std::io::{self, Write};

use crate::base::names::MASK;

/// In UTF-8, the controls from U+0080 to U+009F are this byte and one below 0xa0.
const LEAD_OF_CONTROLS: u8 = 0xc2;

/// Masks all control characters but tabs and line ends.
pub(super) struct Masking<W> {
    terminal: W,
    /// Whether the last byte was [`LEAD_OF_CONTROLS`], which waits for the next.
    holds_lead: bool,
}

impl<W> Masking<W> {
    pub fn new(terminal: W) -> Self {
        Self {
            terminal,
            holds_lead: false,
        }
    }
}

impl<W: Write> Write for Masking<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shown = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            let follows_lead = std::mem::replace(&mut self.holds_lead, byte == LEAD_OF_CONTROLS);
            match byte {
                b'\t' | b'\n' => shown.push(byte),
                0..0x20 | 0x7f => shown.extend(MASK.as_bytes()),
                0x80..0xa0 if follows_lead => shown.extend(MASK.as_bytes()),
                LEAD_OF_CONTROLS => {}
                _ if follows_lead => shown.extend([LEAD_OF_CONTROLS, byte]),
                _ => shown.push(byte),
            }
        }
        self.terminal.write_all(&shown)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.terminal.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_masked_wherever_the_bytes_are_cut() {
        let text = "a\u{1b}[2J\u{9b}0m\r\t£ é\u{7f}\n".as_bytes();
        for cut in 0..text.len() {
            let mut masking = Masking::new(Vec::new());
            masking.write_all(&text[..cut]).unwrap();
            masking.write_all(&text[cut..]).unwrap();
            assert_eq!(masking.terminal, "a·[2J·0m·\t£ é·\n".as_bytes());
        }
    }
}
