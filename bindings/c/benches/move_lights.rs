//! The time to move a million lights through the C function, over that through `Scene::move_lights`.

use std::{hint::black_box, time::Instant};

use lightloop::{
    glam::{Vec3, vec3},
    scene::{Light, Scene},
};
use lightloop_c::*;

const LIGHTS: usize = 1_000_000;
const TURNS: usize = 101;

fn main() {
    let place = |at: usize| vec3((at % 1000) as f32, 1.0, (at / 1000) as f32);
    let (mut positions, mut scene): (Vec<Vec3>, _) = ((0..LIGHTS).map(place).collect(), Scene::new());
    let mut add = |&position: &Vec3| scene.add_light(Light::point(position, Vec3::ONE, 1.0, Some(2.0))).unwrap();
    let handles: Vec<_> = positions.iter().map(&mut add).collect();

    let (size, zeros) = (size_of::<ll_light_desc>() as u32, bytemuck::Zeroable::zeroed());
    let describe = |it: &Vec3| ll_light_desc { size, position: it.to_array(), intensity: 1.0, range: 2.0, ..zeros };
    let (descs, mut lights): (Vec<_>, _) =
        (positions.iter().map(describe).collect(), vec![ll_light::default(); LIGHTS]);
    let mut c_scene = ll_scene::default();
    // SAFETY: every pointer is to as many as the count says.
    unsafe {
        assert_eq!(ll_scene_create(&mut c_scene), ll_status::LL_OK);
        assert_eq!(ll_scene_add_lights(c_scene, descs.as_ptr(), LIGHTS, lights.as_mut_ptr()), ll_status::LL_OK);
    }
    let through_c = black_box(ll_scene_move_lights as unsafe extern "C" fn(_, _, _, _) -> _);

    let mut time = |is_c: bool| {
        positions.iter_mut().for_each(|it| it.y += 0.01);
        let started = Instant::now();
        if is_c {
            // SAFETY: as above.
            let status = unsafe { through_c(c_scene, lights.as_ptr(), positions.as_ptr().cast(), LIGHTS) };
            assert_eq!(status, ll_status::LL_OK);
        } else {
            scene.move_lights(&handles, &positions).unwrap();
        }
        started.elapsed().as_secs_f64()
    };
    let mut ratios: Vec<f64> = (0..TURNS).map(|_| time(true) / time(false)).collect();
    ratios.sort_by(f64::total_cmp);
    // The ranks of the median's 95% interval.
    let [low, median, high] = [40, 50, 60].map(|rank| ratios[rank]);
    println!("Moving a million lights, from C over from Rust: {median:.2} ({low:.2} to {high:.2}); at most 1.1");
}
