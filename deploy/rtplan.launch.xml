<!-- The loop and its node: ros2 launch rtplan.launch.xml scenario:=my.yaml -->
<launch>
  <arg name="scenario" description="A scenario's file, or an example's name"/>
  <arg name="channel" default="robot" description="The name that the controller opens"/>
  <arg name="frame" default="odom" description="The controller's world frame"/>
  <arg name="solver" default="ecos" description="ecos or riccati"/>
  <arg name="rtplan" default="rtplan" description="The program's path, if it is not on the PATH"/>

  <executable name="rtplan_run" output="screen"
    cmd="$(var rtplan) run $(var scenario) --channel $(var channel) --solver $(var solver)"/>
  <!-- Add options here, such as those for terrain. -->
  <executable name="rtplan_ros" output="screen"
    cmd="$(var rtplan) ros --channel $(var channel) --frame $(var frame)"/>
</launch>
