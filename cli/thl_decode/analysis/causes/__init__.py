"""Why frames are wrong.

A cause is a repair: a guess at the host's bug, undone. `examiner` follows the whole capture and
learns the host's `routine`. Wherever a frame has `symptoms`, it tries each cause in `kinds` on the
`traffic` around it. A bug that spoils every frame is proved on the whole capture, in `habits`.
"""
