//! `lightloop devices`

use anyhow::Result;
use lightloop::gpu::list_devices;

use crate::output::say;

pub fn run() -> Result<()> {
    let devices = list_devices()?;
    let usable = devices.iter().enumerate().filter(|(_, device)| device.unusable.is_none());
    let default = usable.min_by_key(|(_, device)| device.kind).map(|(index, _)| index);
    for (index, device) in devices.iter().enumerate() {
        let queues = if device.compute_queue { "async compute queue" } else { "one queue" };
        let status = match &device.unusable {
            Some(reason) => format!("; cannot be used: it {reason}"),
            None if default == Some(index) => "; the default".to_owned(),
            None => String::new(),
        };
        say(format_args!("{index}: {device}, {queues}{status}"))?;
    }
    Ok(())
}
