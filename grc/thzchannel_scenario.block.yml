# Written by grc/generate. Make changes there.
id: variable_thzchannel_scenario
label: THz Scenario
category: '[THz Channel]'
flags: [show_id, python]
parameters:
- id: preset
  label: Base
  dtype: enum
  options: [indoor, backhaul, chip-to-chip, corridor, data-centre, data-centre-aisle, desktop, factory-142ghz, free-space, glass-office, indoor-nlos, office, office-142ghz, office-142ghz-nlos, street, ultra-massive, urban-142ghz, urban-142ghz-nlos, two-cells, four-users, handover, file]
  option_labels: [indoor, backhaul, chip-to-chip, corridor, data-centre, data-centre-aisle, desktop, factory-142ghz, free-space, glass-office, indoor-nlos, office, office-142ghz, office-142ghz-nlos, street, ultra-massive, urban-142ghz, urban-142ghz-nlos, two-cells, four-users, handover, From a file]
- id: file
  label: File
  dtype: file_open
  hide: ${ 'none' if preset == 'file' else 'all' }
- id: carrier_hz
  label: Carrier (Hz)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('carrier_hz', locals()) }
- id: distance_m
  label: Distance (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('distance_m', locals()) }
- id: speed_mps
  label: Speed (m/s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('speed_mps', locals()) }
- id: subband_hz
  label: Sub-band Width (Hz)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('subband_hz', locals()) }
- id: budget_tx_power_dbm
  label: Tx Power (dBm)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('budget_tx_power_dbm', locals()) }
- id: budget_noise_figure_db
  label: Noise Figure (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('budget_noise_figure_db', locals()) }
- id: link
  label: Link
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide('link', locals()) }
- id: overrides
  label: Other Keys
  dtype: raw
  hide: part
- id: parts
  label: Parts
  dtype: raw
  hide: part
- id: tx_position_m
  label: Tx Position (m)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_position_m', locals()) }
- id: tx_anchor
  label: Tx Anchor
  category: Tx
  dtype: enum
  options: [keep, first, centre]
  option_labels: [As in the base, first, centre]
  hide: ${ thzchannel.blocks.editor.hide('tx_anchor', locals()) }
- id: tx_velocity_mps
  label: Tx Velocity (m/s)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_velocity_mps', locals()) }
- id: tx_turn_back_after_m
  label: Tx Turns Back After (m)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_turn_back_after_m', locals()) }
- id: tx_orientation_deg
  label: Tx Orientation (deg)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_orientation_deg', locals()) }
- id: tx_facing
  label: Tx Facing
  category: Tx
  dtype: enum
  options: [keep, level, start, track]
  option_labels: [As in the base, level, start, track]
  hide: ${ thzchannel.blocks.editor.hide('tx_facing', locals()) }
- id: tx_aim_at
  label: Tx Aim At
  category: Tx
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide('tx_aim_at', locals()) }
- id: tx_element
  label: Tx Element
  category: Tx
  dtype: enum
  options: [keep, isotropic, dipole, 3gpp, horn, file]
  option_labels: [As in the base, isotropic, dipole, 3gpp, horn, From a file]
  hide: ${ thzchannel.blocks.editor.hide('tx_element', locals()) }
- id: tx_element_file
  label: Tx Pattern File
  category: Tx
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide('tx_element_file', locals()) }
- id: tx_horn_gain_dbi
  label: Tx Horn Gain (dBi)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_horn_gain_dbi', locals()) }
- id: tx_polarization
  label: Tx Polarization
  category: Tx
  dtype: enum
  options: [keep, single, dual, cross]
  option_labels: [As in the base, single, dual, cross]
  hide: ${ thzchannel.blocks.editor.hide('tx_polarization', locals()) }
- id: tx_array
  label: Tx Rows, Columns
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_array', locals()) }
- id: tx_spacing_m
  label: Tx Spacing (m)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_spacing_m', locals()) }
- id: tx_beam
  label: Tx Beam
  category: Tx
  dtype: enum
  options: [keep, none, steer, focus, fixed, strongest, codebook, sweep, weights]
  option_labels: [As in the base, none, steer, focus, fixed, strongest, codebook, sweep, weights]
  hide: ${ thzchannel.blocks.editor.hide('tx_beam', locals()) }
- id: tx_beam_direction_deg
  label: Tx Direction (deg)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_beam_direction_deg', locals()) }
- id: tx_codebook_index
  label: Tx Codebook Index
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_codebook_index', locals()) }
- id: tx_sweep_dwell_s
  label: Tx Dwell (s)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_sweep_dwell_s', locals()) }
- id: tx_weights
  label: Tx Weights
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_weights', locals()) }
- id: tx_panels
  label: Tx Panels
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_panels', locals()) }
- id: tx_true_time_delay
  label: Tx True Time Delay
  category: Tx
  dtype: enum
  options: [keep, 'False', 'True']
  option_labels: [As in the base, 'No', 'Yes']
  hide: ${ thzchannel.blocks.editor.hide('tx_true_time_delay', locals()) }
- id: tx_phase_bits
  label: Tx Phase Bits
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_phase_bits', locals()) }
- id: tx_taper
  label: Tx Taper
  category: Tx
  dtype: enum
  options: [keep, none, hann, hamming, taylor, chebyshev]
  option_labels: [As in the base, none, hann, hamming, taylor, chebyshev]
  hide: ${ thzchannel.blocks.editor.hide('tx_taper', locals()) }
- id: tx_update_interval_s
  label: Tx Update Interval (s)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_update_interval_s', locals()) }
- id: tx_pointing_error_deg
  label: Tx Pointing Error (deg)
  category: Tx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('tx_pointing_error_deg', locals()) }
- id: rx_position_m
  label: Rx Position (m)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_position_m', locals()) }
- id: rx_anchor
  label: Rx Anchor
  category: Rx
  dtype: enum
  options: [keep, first, centre]
  option_labels: [As in the base, first, centre]
  hide: ${ thzchannel.blocks.editor.hide('rx_anchor', locals()) }
- id: rx_velocity_mps
  label: Rx Velocity (m/s)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_velocity_mps', locals()) }
- id: rx_turn_back_after_m
  label: Rx Turns Back After (m)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_turn_back_after_m', locals()) }
- id: rx_orientation_deg
  label: Rx Orientation (deg)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_orientation_deg', locals()) }
- id: rx_facing
  label: Rx Facing
  category: Rx
  dtype: enum
  options: [keep, level, start, track]
  option_labels: [As in the base, level, start, track]
  hide: ${ thzchannel.blocks.editor.hide('rx_facing', locals()) }
- id: rx_aim_at
  label: Rx Aim At
  category: Rx
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide('rx_aim_at', locals()) }
- id: rx_element
  label: Rx Element
  category: Rx
  dtype: enum
  options: [keep, isotropic, dipole, 3gpp, horn, file]
  option_labels: [As in the base, isotropic, dipole, 3gpp, horn, From a file]
  hide: ${ thzchannel.blocks.editor.hide('rx_element', locals()) }
- id: rx_element_file
  label: Rx Pattern File
  category: Rx
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide('rx_element_file', locals()) }
- id: rx_horn_gain_dbi
  label: Rx Horn Gain (dBi)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_horn_gain_dbi', locals()) }
- id: rx_polarization
  label: Rx Polarization
  category: Rx
  dtype: enum
  options: [keep, single, dual, cross]
  option_labels: [As in the base, single, dual, cross]
  hide: ${ thzchannel.blocks.editor.hide('rx_polarization', locals()) }
- id: rx_array
  label: Rx Rows, Columns
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_array', locals()) }
- id: rx_spacing_m
  label: Rx Spacing (m)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_spacing_m', locals()) }
- id: rx_beam
  label: Rx Beam
  category: Rx
  dtype: enum
  options: [keep, none, steer, focus, fixed, strongest, codebook, sweep, weights]
  option_labels: [As in the base, none, steer, focus, fixed, strongest, codebook, sweep, weights]
  hide: ${ thzchannel.blocks.editor.hide('rx_beam', locals()) }
- id: rx_beam_direction_deg
  label: Rx Direction (deg)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_beam_direction_deg', locals()) }
- id: rx_codebook_index
  label: Rx Codebook Index
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_codebook_index', locals()) }
- id: rx_sweep_dwell_s
  label: Rx Dwell (s)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_sweep_dwell_s', locals()) }
- id: rx_weights
  label: Rx Weights
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_weights', locals()) }
- id: rx_panels
  label: Rx Panels
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_panels', locals()) }
- id: rx_true_time_delay
  label: Rx True Time Delay
  category: Rx
  dtype: enum
  options: [keep, 'False', 'True']
  option_labels: [As in the base, 'No', 'Yes']
  hide: ${ thzchannel.blocks.editor.hide('rx_true_time_delay', locals()) }
- id: rx_phase_bits
  label: Rx Phase Bits
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_phase_bits', locals()) }
- id: rx_taper
  label: Rx Taper
  category: Rx
  dtype: enum
  options: [keep, none, hann, hamming, taylor, chebyshev]
  option_labels: [As in the base, none, hann, hamming, taylor, chebyshev]
  hide: ${ thzchannel.blocks.editor.hide('rx_taper', locals()) }
- id: rx_update_interval_s
  label: Rx Update Interval (s)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_update_interval_s', locals()) }
- id: rx_pointing_error_deg
  label: Rx Pointing Error (deg)
  category: Rx
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rx_pointing_error_deg', locals()) }
- id: profile_name
  label: Profile
  category: Paths
  dtype: enum
  options: [keep, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, CDL-A, CDL-B, CDL-C, CDL-D, CDL-E]
  option_labels: [As in the base, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, CDL-A, CDL-B, CDL-C, CDL-D, CDL-E]
  hide: ${ thzchannel.blocks.editor.hide('profile_name', locals()) }
- id: profile_spread_s
  label: RMS Delay Spread (s)
  category: Paths
  dtype: raw
  default: 30e-9
  hide: ${ thzchannel.blocks.editor.hide('profile_spread_s', locals()) }
- id: profile_delays_s
  label: Own Taps' Delays (s)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('profile_delays_s', locals()) }
- id: profile_powers_db
  label: Their Powers (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('profile_powers_db', locals()) }
- id: profile_k_factor_db
  label: First Tap's K-factor (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('profile_k_factor_db', locals()) }
- id: profile_doppler_hz
  label: Doppler (Hz)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('profile_doppler_hz', locals()) }
- id: reference_path
  label: Reference Path
  category: Paths
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide('reference_path', locals()) }
- id: isolation_db
  label: Isolation (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('isolation_db', locals()) }
- id: paths_file
  label: Ray-traced Paths
  category: Paths
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide('paths_file', locals()) }
- id: paths_diffuse_rays
  label: Diffuse Rays
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('paths_diffuse_rays', locals()) }
- id: k_factor_db
  label: K-factor (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('k_factor_db', locals()) }
- id: rms_delay_spread_s
  label: RMS Delay Spread (s)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('rms_delay_spread_s', locals()) }
- id: path_loss_exponent
  label: Path Loss Exponent
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('path_loss_exponent', locals()) }
- id: path_loss_shadowing_db
  label: Shadowing (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('path_loss_shadowing_db', locals()) }
- id: clusters_birth_rate
  label: Birth Rate
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_birth_rate', locals()) }
- id: clusters_death_rate
  label: Death Rate
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_death_rate', locals()) }
- id: clusters_rays
  label: Rays
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_rays', locals()) }
- id: clusters_mean_gap_m
  label: Mean Gap (m)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_mean_gap_m', locals()) }
- id: clusters_centre_spread_deg
  label: Centre Spread (deg)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_centre_spread_deg', locals()) }
- id: clusters_tx_spread_deg
  label: Tx Ray Spread (deg)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_tx_spread_deg', locals()) }
- id: clusters_rx_spread_deg
  label: Rx Ray Spread (deg)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_rx_spread_deg', locals()) }
- id: clusters_shadowing_db
  label: Cluster Shadowing (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_shadowing_db', locals()) }
- id: clusters_xpr_db
  label: XPR (dB)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_xpr_db', locals()) }
- id: clusters_travel_correlation_m
  label: Travel Correlation (m)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_travel_correlation_m', locals()) }
- id: clusters_array_correlation_m
  label: Array Correlation (m)
  category: Paths
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('clusters_array_correlation_m', locals()) }
- id: atmosphere_model
  label: Model
  category: Air
  dtype: enum
  options: [keep, auto, none, p676, hitran, am, table]
  option_labels: [As in the base, auto, none, p676, hitran, am, table]
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_model', locals()) }
- id: atmosphere_files
  label: Lines or Table
  category: Air
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_files', locals()) }
- id: atmosphere_temperature_k
  label: Temperature (K)
  category: Air
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_temperature_k', locals()) }
- id: atmosphere_pressure_hpa
  label: Pressure (hPa)
  category: Air
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_pressure_hpa', locals()) }
- id: atmosphere_relative_humidity
  label: Humidity (0 to 1)
  category: Air
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_relative_humidity', locals()) }
- id: atmosphere_profile
  label: Profile with Height
  category: Air
  dtype: enum
  options: [keep, uniform, standard]
  option_labels: [As in the base, uniform, standard]
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_profile', locals()) }
- id: atmosphere_dispersion
  label: Dispersion
  category: Air
  dtype: enum
  options: [keep, 'False', 'True']
  option_labels: [As in the base, 'No', 'Yes']
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_dispersion', locals()) }
- id: atmosphere_rain_mm_per_h
  label: Rain (mm/h)
  category: Air
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_rain_mm_per_h', locals()) }
- id: atmosphere_fog_g_m3
  label: Fog (g/m³)
  category: Air
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('atmosphere_fog_g_m3', locals()) }
- id: people_rate_per_s
  label: People Crossing (1/s)
  category: Blockage
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('people_rate_per_s', locals()) }
- id: people_speed_mps
  label: People's Speed (m/s)
  category: Blockage
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('people_speed_mps', locals()) }
- id: people_size_m
  label: People's Size (m)
  category: Blockage
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('people_size_m', locals()) }
- id: people_depth_db
  label: People's Depth (dB)
  category: Blockage
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('people_depth_db', locals()) }
- id: people_rcs_dbsm
  label: People's RCS (dBsm)
  category: Blockage
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('people_rcs_dbsm', locals()) }
- id: blocker
  label: Moving Blocker
  category: Blockage
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: blocker_position_m
  label: Blocker Position (m)
  category: Blockage
  dtype: raw
  default: (1.5, -1.0, 0.85)
  hide: ${ thzchannel.blocks.editor.hide('blocker_position_m', locals()) }
- id: blocker_velocity_mps
  label: Blocker Velocity (m/s)
  category: Blockage
  dtype: raw
  default: (0, 1, 0)
  hide: ${ thzchannel.blocks.editor.hide('blocker_velocity_mps', locals()) }
- id: blocker_size_m
  label: Blocker Size (m)
  category: Blockage
  dtype: raw
  default: (0.3, 1.7)
  hide: ${ thzchannel.blocks.editor.hide('blocker_size_m', locals()) }
- id: blocker_depth_db
  label: Blocker Depth (dB)
  category: Blockage
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide('blocker_depth_db', locals()) }
- id: direct_loss
  label: Timed Loss
  category: Blockage
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: direct_loss_start_s
  label: Loss Start (s)
  category: Blockage
  dtype: raw
  default: '1.0'
  hide: ${ thzchannel.blocks.editor.hide('direct_loss_start_s', locals()) }
- id: direct_loss_duration_s
  label: Loss Duration (s)
  category: Blockage
  dtype: raw
  default: '0.5'
  hide: ${ thzchannel.blocks.editor.hide('direct_loss_duration_s', locals()) }
- id: direct_loss_depth_db
  label: Loss Depth (dB)
  category: Blockage
  dtype: raw
  default: '45'
  hide: ${ thzchannel.blocks.editor.hide('direct_loss_depth_db', locals()) }
- id: direct_loss_ramp_s
  label: Loss Ramp (s)
  category: Blockage
  dtype: raw
  default: '0.05'
  hide: ${ thzchannel.blocks.editor.hide('direct_loss_ramp_s', locals()) }
value: ${ thzchannel.blocks.editor.scenario_value(locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.scenario_code(context.kwargs) }
documentation: |-
  Describes a link or a network once, for the other THz blocks to share: set their Preset to From a THz Scenario block, and give them this block's ID. If there is only one, it is filled in for you. It has no ports and no messages.

  It starts from Base, a preset or a TOML file. A blank field keeps the base's value, which it shows in grey. Fields that do not apply are hidden and have no effect.

  Units are in the labels. A number may carry its own, as in 300 GHz or 140G. Positions and velocities are (x, y, z), with z up. Directions and spreads are (azimuth, elevation). Orientation is (bearing, downtilt, slant). Sizes are (width, height). XPR is (mean, standard deviation). For the direct path alone, set K-factor to inf.

  Profile plays a TDL or CDL profile in place of the direct path and the clusters. For taps of your own, give their delays and powers in its place.

  Birth Rate over Death Rate is the mean number of clusters, and Rays is the number in each. Tx and Rx Weights take a quoted .npy file or an array of elements × ports.

  Link: two nodes of a network, the sender first, as in ap, ue. THz Channel then plays that one link.

  Distance moves the receiver along the link, and Speed keeps its heading.

  The blocks under Scenario Parts add nodes, blockers, the radios' faults, a room, walls, surfaces, targets or a measured response to it. Other Keys takes any key of the scenario file, as in {'clusters.delay_factor': 3.0}.

  Distance, Speed, the positions, orientations and velocities, Rain, Fog and the beams' directions, indices and weights follow a slider, in each THz Channel and THz Burst Channel that uses this block and leaves its own field blank, but not in the stages. The other fields are fixed once the flowgraph runs.
file_format: 1
