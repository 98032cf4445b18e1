<configuration>
  <appender name="terminal" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <filter class="ch.qos.logback.classic.filter.ThresholdFilter">
      <level>WARN</level>
    </filter>
    <encoder>
      <pattern>%level %logger{0}: %message%n</pattern>
    </encoder>
  </appender>
  <logger name="dev.nexa.forge" level="INFO"/>
  <root level="WARN">
    <appender-ref ref="terminal"/>
  </root>
</configuration>
