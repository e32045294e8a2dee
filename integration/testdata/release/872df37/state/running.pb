
K
I
$
true
legacybridge.state.running
!
1
legacybridge.state.version