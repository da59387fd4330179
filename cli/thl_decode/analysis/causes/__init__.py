"""Why frames are wrong.

`examiner` follows the whole capture and learns the host's `routine`. Wherever a frame has
`symptoms`, it tries each cause in `kinds` on the `traffic` around it. A cause is a repair: a guess
at the host's bug, undone. It is named only if that restores the routine, or the waveform shows it.
"""
