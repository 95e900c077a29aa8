//! The classic methods' source, compiled as a user's own would be: against the public API alone.

pub use lightloop::*;

#[path = "../src/pipeline/classic/mod.rs"]
mod classic;

#[test]
fn a_users_copy_of_each_classic_method_draws_what_ours_does() -> Result<()> {
    let (mut scene, slab) = scene::Scene::pillars()?;
    scene.scatter_lights(&slab, &scene::Scatter::new(50, 1))?;
    let mut renderer = Renderer::new(Device::new(&DeviceOptions::default())?)?;
    renderer.set_settings(settings::Settings::preset(settings::Preset::Bare))?;
    renderer.add_pipeline("multi-pass", classic::multi_pass);
    renderer.add_pipeline("light-volumes", classic::light_volumes);
    renderer.add_pipeline("per-object", classic::per_object);
    for path in ["multi-pass", "light-volumes", "per-object"] {
        let mut views = [(); 2].map(|()| settings::View::from(scene.cameras[0].clone()));
        views[0].overrides.set("path", path)?;
        views[1].pipeline = Some(path.into());
        let [ours, theirs] = views.map(|view| renderer.render_radiance(&scene, &[view], [64, 36]).unwrap());
        assert!(ours == theirs && ours.pixels.iter().any(|pixel| pixel[0] > 0.0), "{path}");
    }
    Ok(())
}
